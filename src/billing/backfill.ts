import type { Client, Product } from '../config/schema/document.js';
import { bucketOf } from '../metering/bill.js';
import { calendarOf } from '../metering/calendar.js';
import { termsOf } from '../metering/terms.js';
import type { Charge } from '../store/counter-store.js';
import type { Database } from '../store/database.js';
import { addToLedger } from '../store/ledger.js';
import { editAccounts, lockBooks, onTerms } from './accounts.js';
import { recordOffers } from './offers.js';

export interface PastClient {
  client: Client;
  /** When it came onto its product. */
  from: number;
  usage: readonly { at: number; label: string; units: number }[];
}

/** Gives a new store a past, for the demo and for benchmarks. Clients that already have an account are left alone. */
export function backfill(database: Database, past: { products: readonly Product[]; clients: readonly PastClient[] }) {
  const byId = new Map(past.clients.map((each) => [each.client.id, each]));
  const start = past.clients.reduce((earliest, { from }) => Math.min(earliest, from), Date.now());
  return database.transaction(async (transaction) => {
    await lockBooks(transaction);
    await recordOffers(transaction, past.products, start);
    const opened = await editAccounts(
      transaction,
      [...byId.keys()],
      (account, id) => {
        const { client, from } = byId.get(id) as PastClient;
        return account ?? onTerms(account, { id, product: client.product ?? null, calendar: calendarOf(client) }, from);
      },
      true,
    );
    const charges = opened.flatMap(({ id, product, calendar, at: began }) => {
      const metrics = past.products.find((each) => each.id === product)?.metrics;
      return (byId.get(id) as PastClient).usage.map(({ at, label, units }): Charge => {
        const metric = metrics?.find((each) => each.label === label);
        if (!metric) throw new Error(`the product of "${id}" has no metric "${label}"`);
        return [...bucketOf({ client: id, label, calendar, terms: termsOf(product, metric), began }, at), units];
      });
    });
    await addToLedger(transaction, 'hour', charges);
  });
}
