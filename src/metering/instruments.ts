// Metering's Prometheus metrics.
import { Counter, Gauge } from 'prom-client';

export const roundTrips = new Counter({
  name: 'weir_store_round_trips_total',
  help: 'Transactions and queries that workers sent to a store to flush usage and to manage leases.',
  labelNames: ['store'],
});

export const storeUp = new Gauge({
  name: 'weir_store_up',
  help: '1 while every worker can reach the store, else 0.',
  labelNames: ['store'],
  aggregator: 'min',
});

export const flushLag = new Gauge({
  name: 'weir_usage_flush_lag_seconds',
  help: 'The age of the oldest usage that a worker has not yet got into the store.',
  aggregator: 'max',
});

export const journalErrors = new Counter({
  name: 'weir_journal_errors_total',
  help: 'Journal writes that failed, and journal records that could not be read.',
});

export const journalsMissing = new Gauge({
  name: 'weir_journals_missing',
  help: 'Workers, on any host, that went silent in the last seven days and whose journals no gateway has replayed.',
  aggregator: 'max',
});

const uncollected = new Map<string, { units: number }>();

new Counter({
  name: 'weir_usage_units_total',
  help: 'Units charged, by metric label.',
  labelNames: ['metric'],
  collect() {
    for (const [metric, total] of uncollected) {
      this.inc({ metric }, total.units);
      total.units = 0;
    }
  },
});

/** A plain number to add charged units to, which is faster than the Prometheus counter that it feeds. */
export function unitsCharged(label: string): { units: number } {
  const total = uncollected.get(label) ?? { units: 0 };
  uncollected.set(label, total);
  return total;
}
