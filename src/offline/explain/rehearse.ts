// Runs one made-up call through the real pipeline, with a canned upstream and a meter that only takes notes.
import { buffer } from 'node:stream/consumers';
import { Access } from '../../auth/access.js';
import type { Identity } from '../../auth/identity.js';
import { TrustedProxies } from '../../auth/proxies.js';
import { encodeBody } from '../../body/encoding.js';
import type { Environment } from '../../config/environment.js';
import { didYouMean } from '../../config/fault.js';
import type { Limits } from '../../config/limits.js';
import type { Config } from '../../config/schema/document.js';
import type { CannedReply, Sample } from '../../config/schema/sample.js';
import { BodyBudget } from '../../gateway/buffers.js';
import type { Call } from '../../gateway/call.js';
import { Gateway } from '../../gateway/gateway.js';
import { authorityFor } from '../../gateway/hosts.js';
import { MemoryExchange } from '../../gateway/memory-exchange.js';
import { splitUrl } from '../../gateway/target.js';
import type { Reply } from '../../http/exchange.js';
import { filterHeaders, type HeaderList, HOP_BY_HOP, headerList, headerValue } from '../../http/headers.js';
import { escapeTarget } from '../../http/path-pattern.js';
import { messageOf, Problem } from '../../http/problem.js';
import { splitTarget, withQuery } from '../../http/query.js';
import type { AccountSpec, Estimate, Meter } from '../../metering/meter.js';
import type { Pool } from '../../pool/pool.js';
import type { Network } from '../../upstream/network.js';
import { Connections } from '../../workflow/connections.js';

export interface ExplainOptions {
  environment: Environment;
  limits: Limits;
  pool: Pool;
  /** Stands in for the limits, which otherwise admit every call. */
  refuse?(spec: AccountSpec, estimates: readonly Estimate[]): Problem | undefined;
}

export interface Sent {
  method: string;
  origin: string;
  /** The path, with its query. */
  target: string;
  headers: HeaderList;
  body: Buffer;
}

export interface Outcome {
  call: Call;
  request: Sent;
  canned: Reply;
  /** The first request that went upstream. */
  upstream: Sent | undefined;
  sent: Sent[];
  reply: Reply;
  usage: Record<string, number>;
}

/** A sample's body is given as plain text, and goes on the wire as its headers say. */
function message({ headers: given, body }: CannedReply): { headers: HeaderList; body: Buffer } {
  try {
    const headers = headerList(given);
    if (body === undefined) return { headers, body: Buffer.alloc(0) };
    if (typeof body !== 'string' && !headerValue(headers, 'content-type'))
      headers.push('content-type', 'application/json');
    return {
      headers,
      body: Buffer.from(encodeBody(typeof body === 'string' ? body : JSON.stringify(body), [...headers], undefined)),
    };
  } catch (error) {
    throw new Problem('invalid_request', `The sample is not valid: ${messageOf(error)}.`);
  }
}

function cannedNetwork({ status, headers, body }: Reply, sent: Sent[]): Network {
  return {
    upstream: ({ urls: [url = ''] }) => ({
      send(request, handler) {
        const base = url.replace(/\/$/, '');
        const [origin, prefix] = splitUrl(request.path ? base : url);
        const target = withQuery(prefix + request.path || '/', request.query);
        let aborted = false;
        const reading =
          request.body instanceof Uint8Array || !request.body ? Buffer.from(request.body ?? []) : buffer(request.body);
        Promise.resolve(reading).then((bytes) => {
          sent.push({ method: request.method, origin, target, headers: request.headers, body: bytes });
          if (!aborted)
            handler.onHead(
              status,
              filterHeaders(headers, (name) => !HOP_BY_HOP.has(name)),
              body.length,
            );
          if (!aborted && body.length && request.method !== 'HEAD') handler.onData(body);
          if (!aborted) handler.onEnd();
        });
        const abort = () => {
          aborted = true;
        };
        return { base, reached: true, resume() {}, abort };
      },
      upgrade: () => Promise.reject(new Problem('upstream_unreachable', 'A WebSocket cannot be explained.')),
    }),
    close: async () => {},
  };
}

const notingMeter = (usage: Record<string, number>, refuse: ExplainOptions['refuse']): Meter => ({
  account: (spec) => ({
    admit(_, estimates) {
      const refusal = refuse?.(spec, estimates);
      if (refusal) throw refusal;
      return {
        headers: [],
        settle: (units) =>
          Object.assign(usage, Object.fromEntries(spec.metrics.map(({ label }, i) => [label, units[i]]))),
        cancel() {},
      };
    },
  }),
});

function assumedIdentity(config: Config, { client, profile, auth }: Sample['request'], access: Access) {
  if (client === undefined && !auth) return undefined;
  const member = client === undefined ? undefined : access.member(client, profile);
  if (client !== undefined && !member) {
    const ids = config.clients?.map(({ id }) => id) ?? [];
    const lacks = profile === undefined ? 'has no profile' : `has no profile "${profile}"`;
    const detail = ids.includes(client)
      ? `The client "${client}" ${lacks}`
      : `There is no client "${client}"${didYouMean(client, ids)}`;
    throw new Problem('invalid_request', `${detail}.`);
  }
  return (call: Call): Identity | Promise<Identity> =>
    access.assume(call.route.api, call.route.endpoint, { member, claims: auth })(call);
}

/** A sample that names no host is for whichever API has its path. */
function defaultHost({ apis = [] }: Config, path: string): string {
  const [nearest] = apis
    .filter(({ basePath }) => `${splitTarget(path)[0]}/`.startsWith(basePath.replace(/\/*$/, '/')))
    .sort((a, b) => b.basePath.length - a.basePath.length || Number(!b.hosts) - Number(!a.hosts));
  return nearest ? authorityFor(nearest, 'localhost') : 'localhost';
}

/** Throws a Problem if the sample itself makes no sense. */
export async function rehearse(
  config: Config,
  sample: Sample,
  { environment, limits, pool, refuse }: ExplainOptions,
): Promise<Outcome> {
  const { headers, body } = message(sample.request);
  const canned = { status: sample.reply?.status ?? 200, ...message(sample.reply ?? {}) };
  if (!headerValue(headers, 'host')) headers.unshift('host', defaultHost(config, sample.request.path));
  const method = sample.request.method ?? (sample.request.body === undefined ? 'GET' : 'POST');
  const request = { method, origin: '', target: sample.request.path.replace(/[^!-~]+/g, escapeTarget), headers, body };
  const sent: Sent[] = [];
  const usage: Record<string, number> = {};
  const access = new Access({ limits, evaluator: pool, offline: true });
  const gateway = new Gateway({
    limits,
    access,
    pool,
    buffers: new BodyBudget(Number.POSITIVE_INFINITY),
    meter: notingMeter(usage, refuse),
    network: cannedNetwork(canned, sent),
    connections: new Connections(),
    proxies: new TrustedProxies([]),
    countryOf: () => null,
    userIdKey: 'explain',
    readOnMs: 1000,
    accessLog: false,
  });
  try {
    const { clients = [], ...catalog } = config;
    const { client } = sample.request;
    gateway.configure({
      revision: 0,
      environment,
      catalog,
      clients: { all: true, put: clients.filter(({ id }) => !client || id === client) },
    });
    const exchange = new MemoryExchange(
      { ...request, from: { peerAddress: sample.request.ip } },
      Number.POSITIVE_INFINITY,
    );
    const identify = assumedIdentity(config, sample.request, access);
    const settled = gateway.rehearse(exchange, { identify, canned: sample.nodes ?? {}, nodes: [], before: {} });
    const [call, reply] = await Promise.all([settled, exchange.reply]);
    return { call, request, canned, upstream: sent[0], sent, reply, usage };
  } finally {
    access.close();
  }
}
