// The reports that read every account: who spends what and is near a limit, and revenue.
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { sizeOf, type Total } from '../../billing/money.js';
import { isoTime } from '../../billing/reading.js';
import { CLIENTS_PER_READING, type Revenue, revenue } from '../../billing/revenue.js';
import { standings } from '../../billing/standing.js';
import { statements } from '../../billing/statement.js';
import type { ServedClient } from '../../config/update.js';
import { Problem } from '../../http/problem.js';
import { UTC } from '../../metering/calendar.js';
import { windowAt } from '../../metering/windows.js';
import { pageSize } from '../edits/lookup.js';
import { period } from '../moment.js';
import type { ManagementService } from '../service.js';

const NEAR_LIMIT = 0.8;
/** A report that took longer than this is given again for twenty times as long as it took. */
const QUICK_MS = 200;

const offset = z.coerce.number().int().min(0).default(0);

export const accountListing = z.strictObject({
  q: z.string().optional().describe('Only those with this text in their id, name or email.'),
  product: z.string().optional(),
  status: z.enum(['active', 'inactive', 'near_limit', 'overdue', 'signed_up']).optional(),
  sort: z.enum(['id', 'spend', 'share']).default('id').describe('Spend and share of a limit come largest first.'),
  offset: offset.describe('How many to skip.'),
  limit: pageSize,
});

export const revenueQuery = z.strictObject({
  ...period,
  limit: pageSize.describe('The most clients to give. Default 100.'),
  after: offset.describe('The `next` of the page before.'),
});

interface Figures {
  /** What is due for its present billing month. */
  spend: Total[];
  /** The largest part of a hard limit that it has used, and of which metric. */
  share: number | null;
  shareMetric: string | null;
}

export interface AccountRow extends Figures, Pick<ServedClient, 'id' | 'name' | 'email' | 'product' | 'since'> {
  signedUp: boolean;
  overdue: boolean;
}

const NO_FIGURES: Figures = { spend: [], share: null, shareMetric: null };

const isActive = ({ profiles = [] }: ServedClient) => profiles.some(({ status }) => status !== 'inactive');

/** Keeps a slow report from being worked out all the time. Once there is one, nobody waits for the next. */
function seldom<T extends object>(make: (key: string) => Promise<T>) {
  const cache = new LRUCache<string, T>({
    max: 8,
    ttl: 1,
    allowStale: true,
    noDeleteOnFetchRejection: true,
    async fetchMethod(key, _stale, { options }) {
      const started = performance.now();
      const report = await make(key);
      const took = performance.now() - started;
      if (took > QUICK_MS) options.ttl = Math.round(20 * took);
      else quick.add(report);
      return report;
    },
    ignoreFetchAbort: true,
  });
  const quick = new WeakSet<T>();
  return (key: string): Promise<T> => {
    const last = cache.peek(key);
    const fresh = !last || quick.has(last) || cache.getRemainingTTL(key) < -60_000;
    return cache.forceFetch(key, { forceRefresh: fresh, allowStale: !fresh });
  };
}

export class Overview {
  constructor(private readonly service: ManagementService) {}

  readonly #everyone = seldom(async () => ({ at: Date.now(), figures: await this.#figuresOf(this.service.clients()) }));

  readonly #revenue = seldom((key) => revenue(this.service.database, ...(JSON.parse(key) as [number, number])));

  async accounts({ q, product, status, sort, offset, limit }: z.infer<typeof accountListing>) {
    const { accounts } = this.service;
    const text = q?.toLowerCase() ?? '';
    const all = sort !== 'id' || status === 'near_limit' ? await this.#everyone('') : undefined;
    const known = (id: string) => all?.figures.get(id) ?? NO_FIGURES;
    const tests = {
      active: isActive,
      inactive: (client: ServedClient) => !isActive(client),
      near_limit: ({ id }: ServedClient) => (known(id).share ?? 0) >= NEAR_LIMIT,
      overdue: ({ overdue }: ServedClient) => overdue,
      signed_up: ({ id }: ServedClient) => accounts.isSignedUp(id),
    };
    const ranks = {
      id: () => 0,
      spend: (id: string) => sizeOf(known(id).spend),
      share: (id: string) => known(id).share ?? -1,
    };
    const found = this.service
      .clients()
      .filter((client) => (product === undefined || client.product === product) && (!status || tests[status](client)))
      .filter(({ id, name, email }) => !text || [id, name, email].some((field) => field?.toLowerCase().includes(text)))
      .map((client) => ({ client, rank: ranks[sort](client.id) }))
      .sort((a, b) => b.rank - a.rank || (a.client.id < b.client.id ? -1 : 1));
    const page = found.slice(offset, offset + limit).map(({ client }) => client);
    const { at, figures } = all ?? { at: Date.now(), figures: await this.#figuresOf(page) };
    const rows = page.map(({ id, name, email, product, since, overdue = false }): AccountRow => {
      return {
        id,
        name,
        email,
        product,
        since,
        signedUp: accounts.isSignedUp(id),
        overdue,
        ...(figures.get(id) ?? NO_FIGURES),
      };
    });
    return { total: found.length, asOf: isoTime(at), accounts: rows };
  }

  /** By default for this UTC month; with one end given, the other is that of its month. */
  async revenue({ limit, after, ...span }: z.infer<typeof revenueQuery>): Promise<Revenue & { next: number | null }> {
    const month = windowAt('month', UTC, span.from ?? (span.to === undefined ? Date.now() : span.to - 1));
    const { from = month.start, to = month.ends } = span;
    if (from >= to) throw new Problem('invalid_request', '"from" must be before "to".');
    const report = await this.#revenue(JSON.stringify([from, to]));
    const next = after + limit < report.byClient.length ? after + limit : null;
    return { ...report, byClient: report.byClient.slice(after, after + limit), next };
  }

  async #figuresOf(clients: readonly ServedClient[]): Promise<Map<string, Figures>> {
    const { database, snapshot } = this.service;
    const figures = new Map<string, Figures>();
    for (let i = 0; i < clients.length; i += CLIENTS_PER_READING) {
      const page = clients.slice(i, i + CLIENTS_PER_READING);
      for (const { client, due } of await statements(
        database,
        page.map(({ id }) => id),
      )) {
        figures.set(client, { ...NO_FIGURES, spend: due });
      }
      const limited = page.flatMap((client) =>
        (snapshot.get('products', client.product ?? '')?.metrics ?? []).flatMap((metric) =>
          metric.limit ? { client, metric } : [],
        ),
      );
      for (const [j, { metric, used, limit }] of (await standings(database, limited, Date.now())).entries()) {
        const own = figures.get(limited[j]?.client.id ?? '');
        const share = limit ? used / limit : 1;
        if (own && share > (own.share ?? -1)) Object.assign(own, { share, shareMetric: metric });
      }
    }
    return figures;
  }
}
