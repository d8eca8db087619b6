// What Weir is waiting for at Stripe. A task only says where to look: each run reads the present state there and acts
// on that, so repeated, late and lost events, and a crash between any two steps, all come to the same end.
import { z } from 'zod';
import { id } from '../../config/schema/fields.js';
import type { Queryable } from '../../store/database.js';
import { queryWith } from '../../store/sql.js';
import { pageOf, paging } from '../paging.js';

/** If its host dies, another runs a task after this. */
const LEASE_MS = 120_000;

export interface Plan {
  product: string;
  limits: Record<string, number>;
}

interface Contents {
  /** A Checkout Session, and what its success grants. One that sells a package has its order's id. */
  checkout: { plan?: Plan; order?: string; keepCard: boolean };
  /** `charges` counts attempts on `card`, the last of them at `chargedAt`. `recorded`: Stripe paid it. */
  invoice: { number: number; card?: string; charges?: number; chargedAt?: number; recorded?: boolean };
}

export interface Task<Kind extends keyof Contents = keyof Contents> {
  id: string;
  kind: Kind;
  client: string;
  data: Contents[Kind];
  /** The id of the session or invoice at Stripe. */
  object: string | null;
  state: 'new' | 'open' | 'declined' | 'paid' | 'void' | 'expired';
  /** Where the customer pays. */
  url: string | null;
  at: number;
  /** When it is next run; null once nothing more is expected. */
  due: number | null;
  failures: number;
  error: string | null;
}

/** Where a run leaves a task. */
export type Progress = Pick<Task, 'state' | 'due'> & Partial<Pick<Task, 'url' | 'error' | 'failures'>>;

type Row = Omit<Task, 'data'> & { data: string };
const taskOf = (row: Row): Task => ({ ...row, data: JSON.parse(row.data) });

export const collectionId = (invoice: number): string => `invoice-${invoice}`;

export async function addCollections(store: Queryable, invoices: readonly { number: number; client: string }[]) {
  const now = Date.now();
  await queryWith(
    store,
    { id: 'TEXT', client: 'TEXT', data: 'TEXT' },
    invoices.map(({ number, client }) => [collectionId(number), client, JSON.stringify({ number })]),
    `INSERT INTO stripe_tasks (id, kind, client, data, state, at, due, failures)
     SELECT id, 'invoice', client, data, 'new', ?, ?, 0 FROM input WHERE true ON CONFLICT DO NOTHING`,
    [now, now],
  );
}

export async function addCheckout(
  store: Queryable,
  { id, client, data, object, url, due }: Pick<Task<'checkout'>, 'id' | 'client' | 'data' | 'object' | 'url' | 'due'>,
): Promise<void> {
  await store.query(
    `INSERT INTO stripe_tasks (id, kind, client, data, object, state, url, at, due, failures)
     VALUES (?, 'checkout', ?, ?, ?, 'open', ?, ?, ?, 0)`,
    [id, client, JSON.stringify(data), object, url, Date.now(), due],
  );
}

export async function findTask(store: Queryable, id: string): Promise<Task | undefined> {
  const [row] = await store.query<Row>('SELECT * FROM stripe_tasks WHERE id = ?', [id]);
  return row && taskOf(row);
}

export async function saveData(store: Queryable, task: Task, data: Task['data']): Promise<void> {
  task.data = data;
  await store.query('UPDATE stripe_tasks SET data = ? WHERE id = ?', [JSON.stringify(data), task.id]);
}

/** Has a task run as soon as can be; once more, if it is running now. */
export async function hurry(store: Queryable, id: string): Promise<void> {
  await store.query('UPDATE stripe_tasks SET due = ? WHERE id = ?', [Date.now(), id]);
}

export async function hurryCollections(store: Queryable, client: string): Promise<void> {
  const sql =
    "UPDATE stripe_tasks SET due = ? WHERE client = ? AND kind = 'invoice' AND due IS NOT NULL AND state <> 'paid'";
  await store.query(sql, [Date.now(), client]);
}

/** An invoice that the operator has recorded as paid, or voided, must not stay payable at Stripe. */
export async function hurrySettled(store: Queryable): Promise<void> {
  const now = Date.now();
  const settled = await store.query<{ id: string }>(
    `SELECT task.id FROM stripe_tasks task JOIN invoices ON invoices.client = task.client
       AND task.id = 'invoice-' || CAST(invoices.number AS TEXT)
     WHERE task.due IS NOT NULL AND task.due > ? AND task.failures = 0 AND task.state <> 'paid'
       AND invoices.status <> 'open' LIMIT 100`,
    [now + LEASE_MS],
  );
  for (const { id } of settled) await hurry(store, id);
}

/** Takes tasks that are due and that no host is running. A waiting buyer goes before the month's invoices. */
export async function claimTasks(store: Queryable, most: number): Promise<Task[]> {
  const now = Date.now();
  const due = await store.query<{ id: string }>(
    'SELECT id FROM stripe_tasks WHERE due IS NOT NULL AND due <= ? AND leased <= ? ORDER BY due DESC LIMIT ?',
    [now, now, most],
  );
  if (due.length === 0) return [];
  const rows = await store.query<Row>(
    `UPDATE stripe_tasks SET due = ?, leased = ?
     WHERE id IN (${due.map(() => '?')}) AND due <= ? AND leased <= ? RETURNING *`,
    [now + LEASE_MS, now + LEASE_MS, ...due.map(({ id }) => id), now, now],
  );
  return rows.map(taskOf);
}

/** `task` is as it was claimed. If it has been hurried since, it stays due. */
export async function advance(store: Queryable, task: Task, progress: Progress): Promise<void> {
  const { state, due, url = task.url, error = null, failures = 0 } = progress;
  await store.query(
    `UPDATE stripe_tasks SET state = ?, url = ?, error = ?, failures = ?, leased = 0,
       due = CASE WHEN due = ? OR due IS NULL THEN CAST(? AS BIGINT) ELSE due END WHERE id = ?`,
    [state, url, error, failures, task.due, due, task.id],
  );
}

const collectionState = z.enum(['new', 'open', 'declined', 'paid', 'void']);

export const collectionFilter = z.strictObject({ client: id.optional(), state: collectionState.optional(), ...paging });

export const collectionSchema = z.object({
  invoice: z.int(),
  client: z.string(),
  state: collectionState,
  stripeInvoice: z.string().nullable(),
  url: z.string().nullable().describe("Stripe's page for paying it."),
  error: z.string().nullable().describe('Why the card was declined, or what needs an operator.'),
});
export type Collection = z.infer<typeof collectionSchema>;

const COLLECTIONS = `(SELECT *, CAST(SUBSTR(id, 9) AS BIGINT) AS invoice FROM stripe_tasks WHERE kind = 'invoice') AS collections`;

export async function listCollections(store: Queryable, { limit, after, ...equal }: z.infer<typeof collectionFilter>) {
  const listing = { table: COLLECTIONS, key: 'invoice', equal, limit, after };
  const { rows, next } = await pageOf<Row & Collection>(store, listing);
  const collections = rows.map(
    ({ invoice, client, state, object, url, error }): Collection => ({
      invoice,
      client,
      state,
      stripeInvoice: object,
      url,
      error,
    }),
  );
  return { payments: collections, next };
}
