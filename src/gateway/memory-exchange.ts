// A call made from inside the process, by `explain` or an MCP tool.
import { Readable } from 'node:stream';
import { tooLarge } from '../body/encoding.js';
import type { Exchange, ExchangeWatcher, Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import { keep } from '../http/lent.js';
import { Problem } from '../http/problem.js';
import { splitTarget } from '../http/query.js';
import type { Gateway } from './gateway.js';

export interface MemoryRequest {
  method: string;
  /** The raw path, with any query. */
  target: string;
  headers: HeaderList;
  body?: Buffer;
  /** Lends its address and certificates. */
  from?: Partial<Pick<Exchange, 'peerAddress' | 'certificates' | 'secure' | 'localPort'>>;
}

export class MemoryExchange implements Exchange {
  readonly method: string;
  readonly path: string;
  readonly query: string | undefined;
  readonly headers: HeaderList;
  readonly peerAddress: string;
  readonly secure: boolean;
  readonly localPort: number;
  readonly certificates: Exchange['certificates'];
  readonly bodyLength: number;
  /** Rejects with a Problem if the reply is cut short or outgrows the limit. */
  readonly reply: Promise<Reply>;
  private readonly body: Buffer;
  private readonly chunks: Uint8Array[] = [];
  private size = 0;
  private head = { status: 0, headers: [] as HeaderList };
  private watcher: ExchangeWatcher | undefined;
  private resolve!: (reply: Reply) => void;
  private reject!: (problem: Problem) => void;

  constructor(
    { method, target, headers, body = Buffer.alloc(0), from = {} }: MemoryRequest,
    private readonly limit: number,
  ) {
    this.method = method;
    [this.path, this.query] = splitTarget(target);
    this.headers = headers;
    this.body = body;
    this.bodyLength = body.length;
    this.peerAddress = from.peerAddress ?? '127.0.0.1';
    this.secure = from.secure ?? false;
    this.localPort = from.localPort ?? 80;
    this.certificates = from.certificates;
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  streamBody(): Readable {
    return Readable.from([this.body], { objectMode: false });
  }

  async readBody(limit: number): Promise<Buffer> {
    if (this.body.length > limit) throw tooLarge('request', limit);
    return this.body;
  }

  watch(watcher: ExchangeWatcher): void {
    this.watcher = watcher;
  }

  /** Hangs up. */
  abort(): void {
    const { watcher } = this;
    this.watcher = undefined;
    watcher?.onAbort();
  }

  send(status: number, headers: HeaderList, body: Uint8Array | string = ''): void {
    this.start(status, headers);
    if (this.method !== 'HEAD') this.chunks.push(typeof body === 'string' ? Buffer.from(body) : keep(body));
    this.end();
  }

  start(status: number, headers: HeaderList): void {
    this.head = { status, headers };
  }

  write(chunk: Uint8Array): boolean {
    this.size += chunk.length;
    if (this.size <= this.limit) this.chunks.push(keep(chunk));
    else {
      this.reject(tooLarge('response', this.limit));
      queueMicrotask(() => this.abort());
    }
    return true;
  }

  end(): void {
    this.watcher = undefined;
    this.resolve({ ...this.head, body: Buffer.concat(this.chunks) });
  }

  destroy(): void {
    this.watcher = undefined;
    this.reject(new Problem('upstream_invalid', "The upstream's reply was cut short."));
  }
}

/** Runs a call through the whole pipeline. It hangs up if `signal` fires, or after a minute of an endless stream. */
export async function callInMemory(gateway: Gateway, request: MemoryRequest, signal?: AbortSignal): Promise<Reply> {
  const { bodyBytes, upstreamMs } = gateway.services.limits;
  const exchange = new MemoryExchange(request, bodyBytes);
  let timer: NodeJS.Timeout | undefined;
  const givenUp = new Promise<never>((_, reject) => {
    const hangUp = () => {
      exchange.abort();
      reject(new Problem('upstream_timeout', 'The reply did not end in time.'));
    };
    timer = setTimeout(hangUp, Math.max(60_000, 2 * upstreamMs));
    signal?.addEventListener('abort', hangUp, { once: true });
  });
  gateway.handle(exchange);
  return Promise.race([exchange.reply, givenUp]).finally(() => clearTimeout(timer));
}
