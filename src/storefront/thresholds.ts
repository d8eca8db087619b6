// Notices when a limit or a balance is nearly spent. It reads the counters in the store, so a call pays nothing for it.
import { LRUCache } from 'lru-cache';
import type { Client } from '../config/schema/document.js';
import type { Metric } from '../config/schema/metering.js';
import { counterId, quotaBudget, windowOf } from '../metering/budget.js';
import { DAY } from '../metering/windows.js';
import { announce, type Fact } from './outbox/events.js';
import { productOf, type Shop } from './shop.js';
import { isFirst } from './tallies.js';

const PAGE = 2000;
/** With many clients a look takes a while, and the next waits this many times as long. */
const REST_FACTOR = 20;
const NEARLY = 0.8;

interface Reading {
  id: string;
  used: number;
}

const iso = (time: number) => new Date(time).toISOString();

/** With less than this left, no call that is charged can be made. */
function leastCost({ usage = [{}] }: Metric): number {
  const costs = usage.map(({ quantity }) => (typeof quantity === 'number' ? Math.ceil(quantity) : 1));
  const charged = costs.filter((cost) => cost > 0);
  return charged.length > 0 ? Math.min(...charged) : 1;
}

export class Thresholds {
  /** What each counter stood at when it was last dealt with. */
  readonly #seen = new LRUCache<string, string>({ max: 200_000 });
  #restUntil = 0;

  constructor(private readonly shop: Shop) {}

  async look(): Promise<void> {
    const { webhooks, storefront } = this.shop.catalog();
    const started = performance.now();
    if (started < this.#restUntil || !(webhooks?.length || storefront?.signUp?.email)) return;
    let reading = 0;
    for (let after = '', more = true; more; ) {
      const asked = performance.now();
      const page = await this.shop.database.query<Reading>(
        `SELECT id, SUM(CAST(used AS DOUBLE PRECISION)) AS used FROM counters
         WHERE id > ? AND (id LIKE 'quota:%' OR id LIKE 'balance:%') GROUP BY id ORDER BY id LIMIT ${PAGE}`,
        [after],
      );
      if (page.length > PAGE / 10) reading += performance.now() - asked;
      for (const counter of page) await this.#consider(counter);
      after = page.at(-1)?.id ?? '';
      more = page.length === PAGE;
    }
    this.#restUntil = performance.now() + reading * REST_FACTOR;
  }

  #consider(counter: Reading): Promise<void> | undefined {
    const [kind, id = '', label] = counter.id.split(/[:@]/);
    const client = this.shop.client(id);
    const metric = productOf(this.shop.catalog(), client?.product)?.metrics?.find((one) => one.label === label);
    if (!client || !metric) return undefined;
    return kind === 'quota' ? this.#quota(counter, client, metric) : this.#balance(counter, client, metric);
  }

  async #quota({ id, used }: Reading, client: Client, metric: Metric): Promise<void> {
    const budget = quotaBudget(client, metric);
    if (!budget || used <= 0) return;
    const { limit } = budget;
    const level = limit - used < leastCost(metric) ? 100 : 80;
    if (level === 80 && used < limit * NEARLY) return;
    const window = windowOf(budget, Number(id.slice(id.lastIndexOf('@') + 1)));
    // Another period's counter is left from an earlier product, and an old window's is no news.
    if (counterId(budget, window) !== id || window.ends < Date.now() - 60_000) return;
    // Another product's limit is another limit, though it shares the counter.
    const key = `${id} ${client.product}`;
    if (this.#seen.get(key) === String(level)) return;
    const data = {
      client: client.id,
      metric: metric.label,
      used,
      limit,
      start: iso(window.start),
      reset: iso(window.ends),
    };
    for (const percent of level === 100 ? ([80, 100] as const) : ([80] as const)) {
      const fact = { type: 'limit.reached', client: client.id, data: { ...data, percent } } as const;
      await this.#once(`${key} ${percent}`, window.ends + DAY, fact);
    }
    this.#seen.set(key, String(level));
  }

  /** Low is a fifth of the last top-up, and each top-up arms the notices again. */
  async #balance({ id, used }: Reading, client: Client, metric: Metric): Promise<void> {
    const { label, prepaid } = metric;
    if (!prepaid || this.#seen.get(id) === String(used)) return;
    const [last] = await this.shop.database.query<{ at: number; units: number }>(
      'SELECT at, units FROM topups WHERE client = ? AND metric = ? AND units > 0 ORDER BY at DESC LIMIT 1',
      [client.id, label],
    );
    // The reading may be older than that top-up.
    const [{ balance } = { balance: 0 }] = await this.shop.database.query<{ balance: number }>(
      'SELECT 0 - SUM(used) AS balance FROM counters WHERE id = ?',
      [id],
    );
    const spent = balance < leastCost(metric);
    if (last && (spent || balance * 5 <= last.units)) {
      const data = { client: client.id, metric: label, balance };
      for (const type of spent ? (['balance.low', 'balance.spent'] as const) : (['balance.low'] as const))
        await this.#once(`${id} ${last.at} ${type}`, Number.MAX_SAFE_INTEGER, { type, client: client.id, data });
    }
    this.#seen.set(id, String(used));
  }

  #once(key: string, expires: number, fact: Fact): Promise<void> {
    return this.shop.database.transaction(async (transaction) => {
      if (await isFirst(transaction, key, expires)) await announce(transaction, fact);
    });
  }
}
