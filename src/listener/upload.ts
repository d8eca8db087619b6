import { Readable } from 'node:stream';
import { tooLarge } from '../body/encoding.js';

/** What is held for a consumer that is slow, or has not asked yet, before the caller is paused. */
export const UPLOAD_WINDOW = 64 << 10;

/** Long enough for a body in the packet after its head, and too short to matter to one that is being streamed. */
const PROMPT_MS = 20;

interface Reader {
  limit: number;
  resolve(body: Buffer): void;
  reject(error: unknown): void;
}

const ignore = () => {};

/** A request body between the listener, which feeds it from the first byte, and a consumer that may come late. */
export class Upload {
  /** The last byte has arrived. */
  complete = false;
  private chunks: Buffer[] = [];
  /** Where the reader wants the body, in place of `chunks`. */
  private room: Buffer | undefined;
  private held = 0;
  private reader: Reader | undefined;
  private readable: Readable | undefined;
  private readableFull = false;
  /** Set once the rest is being thrown away. */
  private failure: string | undefined;

  /** `onRoom` is called when `full` may have turned false. */
  constructor(
    private readonly length: number,
    private readonly onRoom: () => void,
  ) {}

  /** The caller should be paused. */
  get full(): boolean {
    if (this.complete || this.reader || this.failure) return false;
    return this.readable ? this.readableFull : this.held >= UPLOAD_WINDOW;
  }

  /** A chunk that `isLent` is valid only during this call. */
  push(given: Buffer, isLent = false): void {
    if (this.failure) return;
    const chunk = isLent && !this.room ? Buffer.from(given) : given;
    if (this.readable) {
      this.readableFull = !this.readable.push(chunk);
      return;
    }
    if (this.room) this.room.set(chunk, this.held);
    else this.chunks.push(chunk);
    this.held += chunk.length;
    if (this.reader) this.answer(this.reader);
  }

  finish(): void {
    this.complete = true;
    if (this.failure) return;
    if (this.reader) this.answer(this.reader);
    else this.readable?.push(null);
  }

  /** Fails the consumer and drops whatever else arrives. A body that has all arrived stays readable. */
  discard(why: string): void {
    if (this.complete || this.failure) return;
    this.failure = why;
    this.chunks = [];
    this.room = undefined;
    this.reader?.reject(new Error(why));
    this.readable?.destroy(new Error(why));
    this.onRoom();
  }

  stream(): Readable {
    const readable = new Readable({
      highWaterMark: UPLOAD_WINDOW,
      read: () => {
        this.readableFull = false;
        this.onRoom();
      },
      destroy: (error, done) => {
        this.discard('the request body is no longer wanted');
        done(error);
      },
    });
    // The caller may leave while nobody is listening, as between two attempts to connect.
    readable.on('error', ignore);
    this.readable = readable;
    if (this.failure) return readable.destroy(new Error(this.failure));
    for (const chunk of this.chunks.splice(0)) this.push(chunk);
    if (this.complete) readable.push(null);
    return readable;
  }

  read(limit: number, room?: Buffer): Promise<Buffer> {
    if (this.failure) return Promise.reject(new Error(this.failure));
    if (room) {
      this.room = room;
      this.held = 0;
      for (const chunk of this.chunks.splice(0)) this.push(chunk);
    }
    return new Promise((resolve, reject) => {
      this.reader = { limit, resolve, reject };
      this.answer(this.reader);
      this.onRoom();
    });
  }

  /** The whole body if it is small and here in a moment; otherwise nothing is consumed. */
  prompt(): Promise<Buffer | undefined> {
    if (this.length < 0 || this.length > UPLOAD_WINDOW || this.readable) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const giveUp = () => {
        this.reader = undefined;
        resolve(undefined);
      };
      const timer = this.complete ? undefined : setTimeout(giveUp, PROMPT_MS);
      const arrived = (body: Buffer) => {
        clearTimeout(timer);
        resolve(body);
      };
      this.reader = { limit: UPLOAD_WINDOW, resolve: arrived, reject: ignore };
      this.answer(this.reader);
    });
  }

  private answer({ limit, resolve, reject }: Reader): void {
    if (Math.max(this.held, this.length) > limit) {
      reject(tooLarge('request', limit));
      this.discard('the request body is too large');
    } else if (this.complete) {
      const chunks = this.chunks.splice(0);
      if (this.room) resolve(this.room.subarray(0, this.held));
      else resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks, this.held));
    }
  }
}
