import type { Member } from '../auth/identity.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Product } from '../config/schema/document.js';
import type { ConfigUpdate } from '../config/update.js';
import type { Exchange } from '../http/exchange.js';
import { Call, type Rehearsal } from './call.js';
import { grantedApis, isPublished } from './grants.js';
import { releaseBodies } from './holding.js';
import { notFound, run } from './pipeline.js';
import { enterInCallLog } from './record.js';
import { fail } from './reply.js';
import type { Services } from './services.js';
import { settle } from './settle.js';
import { Table } from './table.js';
import { CallTrace } from './trace.js';

const RESERVED_PREFIX = '/_weir/';
const READY_PATH = '/_weir/ready';

/** Answers through the exchange and gives the status it sent, or rejects with a Problem. */
export type ReservedHandler = (exchange: Exchange, requestId: string) => Promise<number>;

/** The pipeline with its current table. It knows neither sockets nor undici. */
export class Gateway {
  /** Calls that have not yet been settled. */
  inFlight = 0;
  /** What the supervisor's `/readyz` says. */
  ready = false;
  private table: Table;
  private readonly reserved = new Map<string, ReservedHandler>();
  private readonly countOut = (call: Call) => {
    this.inFlight--;
    releaseBodies(call);
    enterInCallLog(call);
  };

  constructor(readonly services: Services) {
    this.table = new Table({ version: 1 }, { variables: {}, files: {} }, services);
  }

  configure(update: ConfigUpdate): void {
    const { catalog, clients, environment } = update;
    const { access, meter } = this.services;
    // First, so that nothing has changed if it throws.
    const table = catalog ? new Table(catalog, environment, this.services) : this.table;
    access.setEnvironment(environment);
    for (const id of clients?.remove ?? []) access.removeClient(id);
    if (clients?.all) access.setClients(clients.put);
    else for (const client of clients?.put ?? []) access.putClient(client);
    meter.configure?.(update);
    this.table = table;
  }

  handle(exchange: Exchange): void {
    if (exchange.path === READY_PATH) {
      this.answerProbe(exchange);
      return;
    }
    const call = new Call(exchange, this.table, this.countOut, undefined);
    this.inFlight++;
    if (this.services.tracing) call.trace = new CallTrace(this.services.tracing, call);
    exchange.watch(call);
    if (exchange.path.startsWith(RESERVED_PREFIX)) this.serveReserved(call);
    else run(call);
  }

  /** Runs a call that is only being explained, and gives it back once it has been settled. */
  rehearse(exchange: Exchange, rehearsal: Rehearsal): Promise<Call> {
    return new Promise((resolve) => run(new Call(exchange, this.table, resolve, rehearsal)));
  }

  reserve(path: `${typeof RESERVED_PREFIX}${string}`, handler: ReservedHandler): void {
    this.reserved.set(path, handler);
  }

  /** Who is calling a reserved path. Rejects with a Problem. */
  async identify(exchange: Exchange): Promise<Member> {
    const call = new Call(exchange, this.table, () => {}, undefined);
    return (await this.services.access.memberGuard(call)).member as Member;
  }

  productOf({ client }: Member): Product | undefined {
    return this.table.products.get(client.product);
  }

  /** What a client may call; `endpoint` is undefined for an API that forwards every path. */
  endpointsFor({ client }: Member): { api: Api; endpoint: Endpoint | undefined }[] {
    return grantedApis(this.table.catalog, client).flatMap((api) =>
      (api.endpoints ?? [undefined]).filter(isPublished).map((endpoint) => ({ api, endpoint })),
    );
  }

  /** Any method will do, since HAProxy asks with OPTIONS. It is neither logged nor counted. */
  private answerProbe(exchange: Exchange): void {
    const headers = ['content-type', 'application/json', 'cache-control', 'no-store'];
    exchange.send(this.ready ? 200 : 503, headers, JSON.stringify({ status: this.ready ? 'ready' : 'not ready' }));
  }

  private async serveReserved(call: Call): Promise<void> {
    try {
      const handler = this.reserved.get(call.exchange.path);
      if (!handler) throw notFound();
      call.status = await handler(call.exchange, call.id);
      settle(call);
    } catch (error) {
      fail(call, error);
    }
  }
}
