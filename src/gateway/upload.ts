import type { Readable } from 'node:stream';
import { Content } from '../body/content.js';
import { tooLarge } from '../body/encoding.js';
import { Loan } from '../body/loan.js';
import type { BodySource } from '../rules/apply.js';
import { roomFor, SMALL_BYTES } from './buffers.js';
import type { Call } from './call.js';

/** The caller's body, which stays on the socket until something asks for it. */
export class Upload implements BodySource {
  private opened: Readable | undefined;

  constructor(private readonly call: Call) {}

  stream(): Readable {
    // Whoever reads it hears of an error; until then one must not end the process.
    this.opened ??= this.call.exchange.streamBody().on('error', () => {});
    return this.opened;
  }

  present(): Promise<boolean> {
    const stream = this.stream();
    return new Promise((resolve, reject) => {
      const look = () => resolve(stream.readableLength > 0);
      stream.once('readable', look).once('end', look).once('error', reject);
    });
  }

  /** A small body that came with its head is sent on as bytes, which is quicker than a stream and can be retried. */
  takeIfAtHand(): Promise<void> | undefined {
    const { exchange, contents } = this.call;
    if (contents.request || exchange.bodyLength <= 0 || exchange.bodyLength > SMALL_BYTES) return undefined;
    return exchange.promptBody?.().then((bytes) => {
      contents.request = bytes && Content.ofBytes(bytes, exchange.headers, 'request');
    });
  }

  async collect(): Promise<Content> {
    const { exchange, contents, services } = this.call;
    const length = exchange.bodyLength;
    const limit = services.limits.bodyBytes;
    // One that is too large is refused by the listener, with nothing held.
    const isCounted = length < 0 || (length > SMALL_BYTES && length <= limit);
    if (contents.request) return contents.request;
    const loan = isCounted ? new Loan() : undefined;
    const bytes = await (loan ? this.readCounted(limit, loan) : exchange.readBody(limit));
    // Only now, so that memory which the listener is still filling is never given back.
    this.call.requestLoan = loan;
    contents.request = new Content([bytes], bytes.length, exchange.headers, 'request', loan);
    return contents.request;
  }

  private async readCounted(limit: number, loan: Loan): Promise<Buffer> {
    const { exchange, services, hold } = this.call;
    const { buffers } = services;
    const length = exchange.bodyLength;
    buffers.count(hold, hold.bytes, true);
    await buffers.reserve(hold, roomFor(length));
    const bytes = await (length < 0 ? this.drain(limit) : exchange.readBody(limit, loan.room(length)));
    buffers.count(hold, roomFor(bytes.length), false);
    return bytes;
  }

  private async drain(limit: number): Promise<Buffer> {
    const { services, hold } = this.call;
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of this.stream().iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > limit) throw tooLarge('request', limit);
      chunks.push(chunk);
      await services.buffers.reserve(hold, roomFor(size));
    }
    return Buffer.concat(chunks, size);
  }
}
