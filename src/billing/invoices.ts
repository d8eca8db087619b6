// An invoice is written once. Only its status changes, from open to paid or void.
import { Problem } from '../http/problem.js';
import type { Database, Queryable, SqlValue } from '../store/database.js';
import { queryWith } from '../store/sql.js';
import { editAccounts, lockBooks } from './accounts.js';
import { type AccountEvent, announce } from './events.js';
import type { Line } from './lines.js';
import type { Total } from './money.js';
import { isoTime } from './reading.js';

export const INVOICE_STATUSES = ['open', 'paid', 'void'] as const;

export interface Invoice {
  number: number;
  client: string;
  from: string;
  to: string;
  issuedAt: string;
  status: (typeof INVOICE_STATUSES)[number];
  lines: Line[];
  /** In its one currency. */
  due: Total[];
}

export interface InvoiceFilter {
  client?: string;
  status?: string;
  /** The `next` of the page before. */
  after?: number;
  limit: number;
}

const OVERDUE_PER_STEP = 500;

async function select(store: Queryable, condition: string, values: SqlValue[]): Promise<Invoice[]> {
  const rows = await store.query<
    Pick<Invoice, 'number' | 'client' | 'status'> & Record<'starts' | 'ends' | 'issued_at', number> & { body: string }
  >(`SELECT number, client, starts, ends, issued_at, status, body FROM invoices WHERE ${condition}`, values);
  return rows.map(({ number, client, starts, ends, issued_at, status, body }) => ({
    number,
    client,
    from: isoTime(starts),
    to: isoTime(ends),
    issuedAt: isoTime(issued_at),
    status,
    ...JSON.parse(body),
  }));
}

export const findInvoice = async (store: Queryable, number: number): Promise<Invoice | undefined> =>
  Number.isSafeInteger(number) ? (await select(store, 'number = ?', [number]))[0] : undefined;

/** Newest first. */
export async function listInvoices(
  store: Queryable,
  { client, status, after, limit }: InvoiceFilter,
): Promise<{ invoices: Invoice[]; next: number | null }> {
  if (client?.includes('\0')) return { invoices: [], next: null };
  const tests = { 'client = ?': client, 'status = ?': status, 'number < ?': after };
  const given = Object.entries(tests).filter(([, value]) => value !== undefined);
  const found = await select(
    store,
    `${['true', ...given.map(([test]) => test)].join(' AND ')} ORDER BY number DESC LIMIT ?`,
    [...given.map(([, value]) => value as SqlValue), limit + 1],
  );
  return { invoices: found.slice(0, limit), next: found[limit] ? (found[limit - 1]?.number ?? null) : null };
}

function eventOf(type: AccountEvent['type'], { lines: _, ...data }: Invoice, at: number): AccountEvent {
  return { id: `${type}:${data.number}:${Date.parse(data.issuedAt)}`, type, client: data.client, at, data };
}

/** Numbers the invoices and writes them. `credited` is what each took of the client's credit. The caller holds the lock. */
export async function issueInvoices(
  transaction: Queryable,
  drafts: readonly { invoice: Omit<Invoice, 'number'>; credited: string }[],
): Promise<void> {
  const [last] = await transaction.query<{ number: number | null }>('SELECT MAX(number) AS number FROM invoices');
  const invoices = drafts.map(({ invoice }, i): Invoice => ({ number: (last?.number ?? 0) + 1 + i, ...invoice }));
  const columns = {
    number: 'BIGINT',
    client: 'TEXT',
    starts: 'BIGINT',
    ends: 'BIGINT',
    issued_at: 'BIGINT',
    status: 'TEXT',
    currency: 'TEXT',
    credited: 'TEXT',
    body: 'TEXT',
  } as const;
  await queryWith(
    transaction,
    columns,
    invoices.map(({ number, client, from, to, issuedAt, status, lines, due }, i) => [
      number,
      client,
      ...[from, to, issuedAt].map((time) => Date.parse(time)),
      status,
      due[0]?.currency ?? '',
      drafts[i]?.credited ?? '0',
      JSON.stringify({ lines, due }),
    ]),
    `INSERT INTO invoices (${Object.keys(columns)}, overdue) SELECT *, 0 FROM input`,
  );
  await announce(
    transaction,
    invoices.map((invoice) => eventOf('invoice.issued', invoice, Date.parse(invoice.issuedAt))),
  );
}

async function updateOverdueAccounts(transaction: Queryable, invoices: readonly Invoice[]): Promise<void> {
  const clients = [...new Set(invoices.map(({ client }) => client))];
  const rows = await queryWith<{ id: string }>(
    transaction,
    { id: 'TEXT' },
    clients.map((client) => [client]),
    'SELECT id FROM input WHERE (SELECT MAX(overdue) FROM invoices WHERE client = input.id) = 1',
  );
  const owing = new Set(rows.map(({ id }) => id));
  await editAccounts(transaction, clients, (account, id) =>
    account && owing.has(id) !== Boolean(account.overdue)
      ? { ...account, overdue: owing.has(id) || undefined }
      : account,
  );
}

/** Asking for the status that it has changes nothing. Rejects with a Problem. */
export async function setInvoiceStatus(
  transaction: Queryable,
  number: number,
  status: 'paid' | 'void',
  now = Date.now(),
): Promise<Invoice> {
  await lockBooks(transaction);
  const found = await findInvoice(transaction, number);
  if (!found) throw new Problem('not_found', `there is no invoice ${number}`);
  if (found.status === status) return found;
  if (found.status !== 'open') {
    const advice = found.status === 'paid' ? '; to give money back, add a credit' : '';
    throw new Problem('conflict', `invoice ${number} is ${found.status}${advice}`);
  }
  const invoice = { ...found, status };
  await transaction.query('UPDATE invoices SET status = ?, overdue = 0 WHERE number = ?', [status, number]);
  await updateOverdueAccounts(transaction, [invoice]);
  if (status === 'paid') await announce(transaction, [eventOf('invoice.paid', invoice, now)]);
  return invoice;
}

/** Makes some of the open invoices overdue that are older than `grace`, or no longer so. True if there may be more. */
export async function markOverdue(database: Database, grace: number | undefined, now: number): Promise<boolean> {
  const cutOff = grace === undefined ? 0 : now - grace;
  let more = false;
  for (const overdue of [1, 0]) {
    const condition = `status = 'open' AND overdue = ${1 - overdue} AND issued_at ${overdue ? '<' : '>='} ?`;
    if ((await select(database, `${condition} LIMIT 1`, [cutOff])).length === 0) continue;
    more = true;
    await database.transaction(async (transaction) => {
      await lockBooks(transaction);
      const invoices = await select(transaction, `${condition} LIMIT ${OVERDUE_PER_STEP}`, [cutOff]);
      if (invoices.length === 0) return;
      const numbers = invoices.map(({ number }) => number);
      await transaction.query(`UPDATE invoices SET overdue = ? WHERE number IN (${numbers.map(() => '?')})`, [
        overdue,
        ...numbers,
      ]);
      await updateOverdueAccounts(transaction, invoices);
      if (overdue)
        await announce(
          transaction,
          invoices.map((invoice) => eventOf('invoice.overdue', invoice, now)),
        );
    });
  }
  return more;
}
