import { tooLarge } from '../body/encoding.js';
import type { Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import type { Problem } from '../http/problem.js';
import type { ReplyHandler, Upstream, UpstreamCall, UpstreamRequest } from '../upstream/network.js';

/** A request whose whole reply is collected, up to `limit` bytes. */
export class BufferedCall implements ReplyHandler {
  readonly reply: Promise<Reply>;
  private resolve!: (reply: Reply) => void;
  private reject!: (problem: Problem) => void;
  private readonly call: UpstreamCall;
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private status = 0;
  private headers: HeaderList = [];

  constructor(
    upstream: Upstream,
    request: UpstreamRequest,
    private readonly limit: number,
  ) {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    this.call = upstream.send(request, this);
  }

  get reached(): boolean {
    return this.call.reached;
  }

  abort(): void {
    this.call.abort();
  }

  onHead(status: number, headers: HeaderList): void {
    this.status = status;
    this.headers = headers;
  }

  onData(chunk: Buffer): boolean {
    this.size += chunk.length;
    if (this.size <= this.limit) this.chunks.push(chunk);
    else {
      this.abort();
      this.reject(tooLarge('response', this.limit));
    }
    return true;
  }

  onEnd(): void {
    const { status, headers, chunks } = this;
    this.resolve({ status, headers, body: chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks) });
  }

  onError(problem: Problem): void {
    this.reject(problem);
  }
}
