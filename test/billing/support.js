// The books in this process, on a real store and a clock that the test sets. Workers flush and die when told to.
import { randomBytes } from 'node:crypto';
import { closeMonths } from '#weir/billing/closing';
import { listInvoices } from '#weir/billing/reports';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { statementOf } from '#weir/management/billing';
import { deleteResource, patching, replacing, saveResource } from '#weir/management/edits/resource-edits';
import { ManagementService } from '#weir/management/service';
import { Bill } from '#weir/metering/bill';
import { calendarOf, HOUR } from '#weir/metering/calendar';
import { Replayer } from '#weir/metering/journal/replay';
import { JournalWriter } from '#weir/metering/journal/writer';
import { Onsets } from '#weir/metering/onsets';
import { Outbox } from '#weir/metering/outbox';
import { termsOf } from '#weir/metering/terms';
import { openDatabase } from '#weir/store/open';
import { SqlCounters } from '#weir/store/sql-counters';
import { log } from '#weir/telemetry/log';
import { tempDir } from '../support/gateway.js';

log.level = 'silent';

export const time = (text) => Date.parse(/T[\d:]+$/.test(text) ? `${text}Z` : text);
export const usd = (unitPrice) => ({ model: 'perUnit', currency: 'USD', unitPrice });
export const fee = (amount) => ({ fee: { amount, currency: 'USD' } });
export const asAdmin = (more) => ({ actor: 'ada', role: 'admin', via: 'rest', action: 'test', target: '', ...more });
/** `[upTo, unitPrice, flatPrice]` for each tier. */
export const tiered = (model, ...tiers) => ({
  model,
  currency: 'USD',
  tiers: tiers.map(([upTo, unitPrice, flatPrice]) => ({ upTo: upTo ?? undefined, unitPrice, flatPrice })),
});

class Worker {
  #onsets = new Onsets();
  #outbox;
  #store;

  constructor(service, dataDir) {
    const shard = randomBytes(8).toString('hex');
    this.service = service;
    this.#outbox = new Outbox(new JournalWriter(dataDir, shard));
    this.#store = new SqlCounters(async () => service.database, shard, 60_000);
    this.follow({ catalog: service.catalog(), clients: { all: true, put: service.clients() } });
  }

  follow(update) {
    this.#onsets.follow(update, Date.now());
  }

  charge(id, units) {
    const client = this.service.client(id);
    const [metric] = this.service.snapshot.get('products', client.product).metrics;
    const { label } = metric;
    const payer = { client: id, label, calendar: calendarOf(client), terms: termsOf(client.product, metric) };
    new Bill(this.#outbox, { ...payer, began: this.#onsets.of(client, label) }).charge(units, Date.now());
  }

  /** Unless `confirmed`, the store's answer is lost, and the batch stays in the journal. */
  async flush(confirmed = true) {
    this.#outbox.seal();
    const batch = this.#outbox.sealed;
    await this.#store.exchange({ batch, claims: [] });
    if (batch && confirmed) this.#outbox.confirm(batch);
  }

  kill() {
    this.#outbox.close();
  }
}

export async function openBooks(start, { url, dataDir = tempDir() } = {}) {
  const realNow = Date.now;
  let now = time(start);
  Date.now = () => now;
  const database = await openDatabase({ url, dataDir });
  const workers = new Set();
  const updates = [];
  const runtime = {
    async apply(update) {
      updates.push(update);
      for (const worker of workers) worker.follow(update);
    },
  };
  const keys = { masterKey: Buffer.alloc(32, 1), previousMasterKeys: [] };
  // Months are closed when the test says so, never by the service's own timer.
  const options = { database, limits: DEFAULT_LIMITS, exposeEnv: [], runtime, invoiceDelay: 1e12, ...keys };
  const service = await ManagementService.start(options);
  const save = (kind, write) => saveResource(service, asAdmin(), kind, write);
  const books = {
    service,
    database,
    updates,
    at(when) {
      now = typeof when === 'string' ? time(when) : when;
    },
    product: (id, metric, more) =>
      save('products', replacing(id, { metrics: [{ label: 'calls', ...metric }], ...more })),
    client: (id, product, more) => save('clients', replacing(id, { product, ...more })),
    patch: (id, fields) => save('clients', patching(id, fields)),
    remove: (kind, id) => deleteResource(service, asAdmin(), kind, id),
    worker() {
      const worker = new Worker(service, dataDir);
      workers.add(worker);
      return worker;
    },
    async use(id, units) {
      first.charge(id, units);
      await first.flush();
    },
    replay: () => new Replayer(database, dataDir).replayEnded(),
    statement: (id, from, to) => statementOf(service, id, { from: from && time(from), to: to && time(to) }),
    async closeMonths() {
      while (await closeMonths(database, HOUR, now));
    },
    /** Oldest first. */
    invoices: async (client) => (await listInvoices(database, { client, limit: 1000 })).invoices.reverse(),
    async close() {
      for (const worker of workers) worker.kill();
      await service.close();
      await database.close();
      Date.now = realNow;
    },
  };
  const first = books.worker();
  return books;
}

/** A test with books of its own, opened on the first of January 2027. */
export function scenario(t, name, run) {
  t.test(name, async (t) => {
    const books = await openBooks('2027-01-01');
    t.teardown(books.close);
    await run(t, books);
  });
}
