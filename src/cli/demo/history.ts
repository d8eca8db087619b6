// The demo's past: three months of made-up usage, which the books then close into invoices like any other.
import { setTimeout as sleep } from 'node:timers/promises';
import { backfill, type PastClient } from '../../billing/backfill.js';
import type { Invoice } from '../../billing/reports.js';
import type { Config } from '../../config/schema/document.js';
import { DAY, HOUR } from '../../metering/windows.js';
import { openDatabase } from '../../store/open.js';

const MONTHS = 3;
const CLOSING_MS = 20_000;

/** When each joined, in days after the first, and its usage on a working day by now. */
const PAST: Record<string, { joined: number; daily: Record<string, number> }> = {
  newsroom: { joined: 0, daily: { calls: 2400, results: 900 } },
  digest: { joined: 0, daily: { calls: 600, results: 260 } },
  'flood-watch': { joined: 19, daily: { calls: 1300, results: 80 } },
  'anglers-weekly': { joined: 43, daily: { calls: 380, results: 410 } },
  'school-project': { joined: 70, daily: { calls: 24 } },
};

function usageOf(daily: Record<string, number>, from: number, now: number): PastClient['usage'] {
  return Array.from({ length: Math.floor((now - from) / HOUR) }, (_, hour) => from + hour * HOUR).flatMap((at) => {
    const date = new Date(at);
    const growth = 0.5 + (0.5 * (at - from)) / (now - from);
    const rhythm = (date.getUTCDay() % 6 ? 1 : 0.55) * (1 - 0.8 * Math.cos((date.getUTCHours() / 12) * Math.PI));
    return Object.entries(daily)
      .map(([label, units]) => ({
        at,
        label,
        units: Math.round((units / 24) * growth * rhythm * (0.7 + 0.6 * Math.random())),
      }))
      .filter(({ units }) => units > 0);
  });
}

export async function writeHistory(dataDir: string, { products = [], clients = [] }: Config): Promise<void> {
  const now = Date.now();
  const first = Date.UTC(new Date(now).getUTCFullYear(), new Date(now).getUTCMonth() - MONTHS);
  const past = clients.flatMap((client): PastClient[] => {
    const { joined, daily } = PAST[client.id] ?? {};
    const from = first + (joined ?? 0) * DAY;
    return daily ? [{ client, from, usage: usageOf(daily, from, now) }] : [];
  });
  const database = await openDatabase({ dataDir });
  await backfill(database, { products, clients: past }).finally(() => database.close());
}

/** Records all but the last month's invoices as paid, as they are issued. */
export async function payOldInvoices(
  manage: (method: string, path: string) => Promise<Response>,
  stopped: AbortSignal,
) {
  const before = Date.now() - 31 * DAY;
  for (const end = performance.now() + CLOSING_MS; performance.now() < end && !stopped.aborted; ) {
    const { invoices } = (await (await manage('GET', '/invoices?status=open')).json()) as { invoices: Invoice[] };
    for (const { number, to } of invoices) if (Date.parse(to) < before) await manage('POST', `/invoices/${number}/pay`);
    await sleep(500, undefined, { ref: false });
  }
}
