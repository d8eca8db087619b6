import { Readable } from 'node:stream';
import type { ExchangeWatcher } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import type { RequestHead } from './head.js';
import type { Traffic } from './traffic.js';
import type { Upload } from './upload.js';

/** The request's half of an Exchange, which is the same on both listeners. */
export abstract class Received {
  readonly method: string;
  readonly path: string;
  readonly query: string | undefined;
  readonly headers: HeaderList;
  readonly bodyLength: number;
  readonly localPort: number;

  /** Undefined with no body. */
  protected upload: Upload | undefined;
  protected watcher: ExchangeWatcher | undefined;
  /** The gateway has no more to say, or the caller has left. */
  protected replied = false;
  private inFlight = true;
  private onLanded: (() => void) | undefined;

  constructor(
    head: RequestHead,
    protected readonly traffic: Traffic,
  ) {
    this.method = head.method;
    this.path = head.path;
    this.query = head.query;
    this.headers = head.headers;
    this.bodyLength = head.bodyLength;
    this.localPort = traffic.port;
    traffic.calls++;
  }

  streamBody(): Readable {
    return this.upload?.stream() ?? Readable.from([], { objectMode: false });
  }

  readBody(limit: number, room?: Buffer): Promise<Buffer> {
    return this.upload?.read(limit, room) ?? Promise.resolve(Buffer.alloc(0));
  }

  promptBody(): Promise<Buffer | undefined> {
    return this.upload?.prompt() ?? Promise.resolve(undefined);
  }

  watch(watcher: ExchangeWatcher): void {
    this.watcher = watcher;
  }

  whenSent(done: () => void): void {
    if (this.inFlight) this.onLanded = done;
    else done();
  }

  /** The reply has left, or never will, so a drain no longer waits for this call. */
  protected land(): void {
    if (!this.inFlight) return;
    this.inFlight = false;
    this.traffic.calls--;
    // The library may be in the middle of ending this reply, which is no time to begin another.
    if (this.onLanded) queueMicrotask(this.onLanded);
  }
}
