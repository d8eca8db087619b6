import type { HttpResponse } from '@btc-vision/uwebsockets.js';
import type { Linger } from '../linger.js';
import { Upload } from '../upload.js';
import { Valve } from './valve.js';

/** Feeds an Upload from the socket. It starts with the request, because the library drops what nobody listens for. */
export class Inflow {
  readonly upload: Upload;
  private readonly valve: Valve;
  private linger: Linger | undefined;
  private onDropped: (() => void) | undefined;

  constructor(res: HttpResponse, length: number, flush: () => void) {
    this.upload = new Upload(length, () => this.valve.set(this.upload.full));
    this.valve = new Valve({ pause: () => res.pause(), resume: () => res.resume(), flush });
    res.onData((chunk, last) => {
      this.linger?.sawData();
      if (chunk.byteLength > 0) this.upload.push(Buffer.from(chunk), true);
      if (!last) {
        this.valve.sawData();
        this.valve.set(this.upload.full);
        return;
      }
      this.valve.release();
      // Trailers make the library drop the connection; the backend should not see such a request complete.
      if (length < 0) setImmediate(this.finish);
      else this.finish();
    });
  }

  expectWrites(): void {
    this.valve.expectWrites();
  }

  /** The reply is out: drops the rest of the upload, keeping `linger` going meanwhile. */
  drop(linger: Linger, onDropped: (() => void) | undefined): void {
    this.upload.discard('the reply has been sent');
    this.linger = linger;
    this.onDropped = onDropped;
  }

  /** The library's response must no longer be touched. */
  release(): void {
    this.valve.release();
    this.linger?.cancel();
    this.upload.discard('the call ended before its body had arrived');
  }

  private readonly finish = (): void => {
    this.upload.finish();
    if (this.onDropped) setImmediate(this.onDropped);
  };
}
