import type { Readable } from 'node:stream';
import { Content, type Contents } from '../body/content.js';
import { tooLarge } from '../body/encoding.js';
import type { Exchange } from '../http/exchange.js';
import type { BodySource } from '../rules/apply.js';

const SMALL_BYTES = 64 << 10;

/** The caller's body, which stays on the socket until something asks for it. */
export class Upload implements BodySource {
  private opened: Readable | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly contents: Contents,
    private readonly limit: number,
  ) {}

  stream(): Readable {
    // Whoever reads it hears of an error; until then one must not end the process.
    this.opened ??= this.exchange.streamBody().on('error', () => {});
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
    const { exchange, contents } = this;
    if (contents.request || exchange.bodyLength <= 0 || exchange.bodyLength > SMALL_BYTES) return undefined;
    return exchange.promptBody?.().then((bytes) => {
      contents.request = bytes && Content.ofBytes(bytes, exchange.headers, 'request');
    });
  }

  async collect(): Promise<Content> {
    const { exchange, contents, limit } = this;
    contents.request ??= Content.ofBytes(
      await (this.opened ? this.drain(this.opened) : exchange.readBody(limit)),
      exchange.headers,
      'request',
    );
    return contents.request;
  }

  private async drain(stream: Readable): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > this.limit) throw tooLarge('request', this.limit);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks, size);
  }
}
