// Gathers `response.events` as a stream goes by, in bounded memory.
import { type Transform, Writable } from 'node:stream';
import type { Coding } from '../compression.js';
import { decoders } from './codings.js';
import { readEvent } from './event.js';
import { type EventFormat, FrameSplitter } from './frames.js';

// Usage is reported at a stream's start or its end, so those are what is kept of one that still outgrows the limit.
const HEAD_EVENTS = 64;
const TAIL_BYTES = 1 << 20;
// Most streams end within this share of the limit, and are spared the work of cutting their events down.
const VERBATIM_SHARE = 1 / 8;
// What a string and its place in a list take, besides its characters.
const OVERHEAD = 32;
// Compressed bytes that may wait for zlib before the upstream is paused.
const BACKLOG_BYTES = 4 << 20;

export class EventLog {
  /** Some events are missing: the middle of a long stream, or one that alone was over the limit. */
  incomplete = false;
  private readonly head: string[] = [];
  private tail: string[] = [];
  private tailBytes = 0;
  private seenBytes = 0;
  private readonly frames: FrameSplitter;
  private inflating: { input: Transform; done: Promise<void> } | undefined;

  constructor(
    format: EventFormat,
    private readonly codings: readonly Coding[],
    private readonly limit: number,
    private readonly onDrain: () => void,
    /** Gives an event's data without the parts that nothing reads. */
    private readonly shorten: (data: string) => string = (data) => data,
  ) {
    this.frames = new FrameSplitter(format, limit, {
      onFrame: (frame) => {
        const event = readEvent(frame, format);
        if (event) this.add(event.data);
      },
      onTooLong: () => {
        this.incomplete = true;
      },
    });
  }

  /** The bytes that it is keeping. */
  get held(): number {
    return this.tailBytes;
  }

  /** False asks for a pause until `onDrain`. */
  write(chunk: Buffer): boolean {
    if (!this.codings.length) {
      this.frames.write(chunk);
      return true;
    }
    this.inflating ??= this.inflate(chunk);
    const { input } = this.inflating;
    return input.destroyed || input.write(chunk) || input.writableLength < BACKLOG_BYTES;
  }

  async end(): Promise<string[]> {
    this.inflating?.input.end();
    await this.inflating?.done;
    this.frames.end();
    return this.head.concat(this.tail);
  }

  private inflate(first: Buffer) {
    const layers = decoders(this.codings, first);
    const input = layers[0] as Transform;
    const sink = new Writable({
      write: (chunk, _encoding, next) => {
        this.frames.write(chunk);
        next();
      },
    });
    const done = new Promise<void>((resolve) => {
      const stop = () => {
        for (const layer of layers) layer.destroy();
        this.onDrain();
        resolve();
      };
      for (const [i, layer] of layers.entries()) layer.on('error', stop).pipe(layers[i + 1] ?? sink);
      sink.on('finish', stop);
    });
    input.on('drain', this.onDrain);
    return { input, done };
  }

  private add(data: string): void {
    this.seenBytes += data.length + OVERHEAD;
    const event = this.seenBytes > this.limit * VERBATIM_SHARE ? this.shorten(data) : data;
    if (this.head.length < HEAD_EVENTS && !this.tail.length && event.length < TAIL_BYTES / HEAD_EVENTS) {
      this.head.push(event);
      return;
    }
    this.tail.push(event);
    this.tailBytes += event.length + OVERHEAD;
    if (this.tailBytes > (this.incomplete ? Math.min(2 * TAIL_BYTES, this.limit) : this.limit)) this.trim();
  }

  private trim(): void {
    const room = Math.min(TAIL_BYTES, this.limit / 2);
    let dropped = 0;
    while (this.tailBytes > room && dropped < this.tail.length - 1) {
      this.tailBytes -= (this.tail[dropped++] as string).length + OVERHEAD;
    }
    this.tail = this.tail.slice(dropped);
    this.incomplete ||= dropped > 0;
  }
}
