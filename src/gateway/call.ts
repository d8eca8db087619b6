// The state of one call as it passes through the pipeline.
import { randomUUID } from 'node:crypto';
import type { Identity, Visitor } from '../auth/identity.js';
import type { Origin } from '../auth/proxies.js';
import type { Contents } from '../body/content.js';
import type { Loan } from '../body/loan.js';
import type { ResponseScope, Scope } from '../expression/scope.js';
import type { Exchange, ExchangeWatcher } from '../http/exchange.js';
import { headerValue } from '../http/headers.js';
import type { Problem } from '../http/problem.js';
import type { Admission, Caller } from '../metering/meter.js';
import type { RuleList } from '../rules/check.js';
import type { Snapshot } from '../rules/draft.js';
import type { Edit } from '../rules/edit.js';
import type { UpstreamRequest } from '../upstream/network.js';
import type { NodeReport } from '../workflow/run.js';
import type { Bill } from './bill.js';
import { Hold } from './buffers.js';
import { CallScope } from './call-scope.js';
import type { Step } from './explanation.js';
import type { Relay } from './relay.js';
import type { Binding, Route } from './route.js';
import type { Services } from './services.js';
import type { ApiEntry, Table } from './table.js';
import type { CallTrace } from './trace.js';
import { Upload } from './upload.js';

/** Present when a call is only being explained: what stands in for the outside world, and what happened. */
export interface Rehearsal {
  /** Takes the place of the API's guard. */
  readonly identify: ((call: Call) => Identity | Promise<Identity>) | undefined;
  readonly canned: Record<string, unknown>;
  readonly nodes: NodeReport[];
  /** Each message before its rules. */
  readonly before: { [list in RuleList]?: Snapshot };
}

const REQUEST_ID = /^[!-~]{1,128}$/;

export class Call implements Visitor, Caller, ExchangeWatcher {
  readonly services: Services;
  readonly id: string;
  readonly origin: Origin;
  readonly startedAt = performance.now();
  trace: CallTrace | undefined;
  phase: Step['phase'] = 'route';

  // Each of these is set by one phase and relied on by those after it.
  api: ApiEntry | undefined;
  route!: Route;
  /** Raw, after the base path. */
  path = '';
  /** The raw path parameters, in the order of `route.parameterNames`. */
  values: readonly (string | undefined)[] = [];
  proven: Identity['member'];
  identity!: Identity;
  binding!: Binding;
  /** Undefined when every call costs the same. */
  bill: Bill | undefined;
  admission: Admission | undefined;
  requestEdit!: Edit;
  outbound!: UpstreamRequest;
  relay: Relay | undefined;
  /** The upstream's, before any rule. */
  response: ResponseScope | undefined;
  responseEdit: Edit | undefined;
  errorEdit: Edit | undefined;

  /** The bodies that have been buffered, as they were before any rule of the current phase. */
  readonly contents: Contents = { request: undefined, rendered: undefined, response: undefined };
  forwardedAt = 0;
  /** When the upstream's reply was in hand, as far as the rules needed it. */
  answeredAt = 0;
  repliedAt = 0;
  durationMs = 0;
  /** What it was charged, by the tariff's metrics. */
  units: readonly number[] | undefined;
  /** What the caller was sent; 0 until then. */
  status = 0;
  problem: Problem | undefined;
  /** The problem was the reply, rather than the end of one that had begun. */
  refused = false;
  /** The caller has hung up. */
  gone = false;
  settled = false;
  held: Hold | undefined;
  /** Where a large request body lies. */
  requestLoan: Loan | undefined;
  /** The size of a reply that was handed to the listener whole. */
  sentBytes = 0;
  private cachedScope: Scope | undefined;
  private cachedUpload: Upload | undefined;

  constructor(
    readonly exchange: Exchange,
    readonly table: Table,
    readonly onSettled: (call: Call) => void,
    readonly rehearsal: Rehearsal | undefined,
  ) {
    this.services = table.services;
    const given = headerValue(exchange.headers, 'x-request-id');
    this.id = given !== undefined && REQUEST_ID.test(given) ? given : randomUUID();
    this.origin = this.services.proxies.resolve(exchange.peerAddress, exchange.headers);
  }

  get method() {
    return this.exchange.method;
  }

  get headers() {
    return this.exchange.headers;
  }

  get query() {
    return this.exchange.query;
  }

  get certificates() {
    return this.exchange.certificates;
  }

  get ip() {
    return this.origin.ip;
  }

  get scheme() {
    return this.origin.proto ?? (this.exchange.secure ? 'https' : 'http');
  }

  /** The host the caller asked for, perhaps with a port. */
  get authority() {
    return this.origin.host ?? headerValue(this.exchange.headers, 'host');
  }

  get subject() {
    const subject = this.identity.claims?.sub;
    return typeof subject === 'string' ? subject : undefined;
  }

  get upload(): Upload {
    this.cachedUpload ??= new Upload(this);
    return this.cachedUpload;
  }

  /** Its part of `--max-buffered`, made when it first holds a large body. */
  get hold(): Hold {
    this.held ??= new Hold(this.identity?.member?.client.id ?? `from ${this.ip}`);
    return this.held;
  }

  scope(): Scope {
    this.cachedScope ??= new CallScope(this);
    return this.cachedScope;
  }

  // Until it is forwarded, a call that has been left runs on to the next phase that notices.
  onAbort(): void {
    this.gone = true;
    this.relay?.release();
  }

  onDrain(): void {
    this.relay?.onDrain();
  }
}
