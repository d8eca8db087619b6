import { Readable } from 'node:stream';
import type { HeaderList } from '../../http/headers.js';
import type { Problem } from '../../http/problem.js';
import type { ReplyHandler, Upstream, UpstreamCall, UpstreamRequest } from '../network.js';
import type { Token, Tokens } from './tokens.js';

/** A call that waits for a token if there is none, and is made once more if the backend refuses the token. */
class BearerCall implements UpstreamCall, ReplyHandler {
  private call: UpstreamCall | undefined;
  private token: Token | undefined;
  /** The token of the first attempt, once the call is being made again. */
  private refused: Token | undefined;
  private aborted = false;

  constructor(
    private readonly upstream: Upstream,
    private readonly tokens: Tokens,
    private readonly firstBase: string,
    private readonly request: UpstreamRequest,
    private readonly handler: ReplyHandler,
  ) {
    this.attempt();
  }

  get base(): string {
    return this.call?.base ?? this.firstBase;
  }

  get reached(): boolean {
    return this.call?.reached ?? false;
  }

  get borrows(): boolean | undefined {
    return this.handler.borrows;
  }

  resume(): void {
    this.call?.resume();
  }

  abort(): void {
    this.aborted = true;
    this.call?.abort();
  }

  onHead(status: number, headers: HeaderList, length: number): void {
    const token = this.token as Token;
    if (status !== 401) token.provenAt = Date.now();
    if (this.refused) {
      if (this.refused !== token) this.tokens.retried(status !== 401);
    } else if (status === 401) {
      const next = this.tokens.afterRefusal(token);
      if (next && !(this.request.body instanceof Readable)) {
        this.refused = token;
        this.call?.abort();
        // The refusal was the gateway's own affair, so the caller's request has not reached the backend yet.
        this.call = undefined;
        next.then((fetched) => this.sendWith(fetched));
        return;
      }
    }
    this.handler.onHead(status, headers, length);
  }

  onData(chunk: Buffer): boolean {
    return this.handler.onData(chunk);
  }

  onEnd(): void {
    this.handler.onEnd();
  }

  onError(problem: Problem): void {
    if (!this.aborted) this.handler.onError(problem);
  }

  private attempt(): void {
    const token = this.tokens.current();
    if (token) this.sendWith(token);
    else
      this.tokens.next().then(
        (fetched) => this.sendWith(fetched),
        (problem: Problem) => this.onError(problem),
      );
  }

  private sendWith(token: Token): void {
    if (this.aborted) return;
    this.token = token;
    this.call = this.upstream.send(token.sign(this.request), this);
  }
}

const isRefusal = (result: object) => 'status' in result && result.status === 401;

/** `firstBase` stands for the URL in use while a call is waiting for its token. */
export function withBearerToken(upstream: Upstream, tokens: Tokens, firstBase: string): Upstream {
  return {
    send: (request, handler) => new BearerCall(upstream, tokens, firstBase, request, handler),
    async upgrade(request) {
      const token = tokens.current() ?? (await tokens.next());
      const result = await upstream.upgrade(token.sign(request));
      const next = isRefusal(result) && (await tokens.afterRefusal(token));
      if (!next || next === token) return result;
      const second = await upstream.upgrade(next.sign(request));
      tokens.retried(!isRefusal(second));
      return second;
    },
  };
}
