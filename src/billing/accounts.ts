// An account's present state, and the spells that record its past. Every write to the books holds one lock, so
// versions and invoice numbers rise in the order they are committed.
import type { Client, Product } from '../config/schema/document.js';
import { type Calendar, sameCalendar } from '../metering/calendar.js';
import { windowAt } from '../metering/windows.js';
import type { Database, Queryable, SqlValue } from '../store/database.js';
import { lock, queryWith } from '../store/sql.js';
import { type AccountEvent, announce } from './events.js';

export interface Account {
  id: string;
  /** Rises across all accounts with each write. */
  version: number;
  /** When its present spell began. */
  at: number;
  product: string | null;
  calendar: Calendar;
  deleted?: true;
  /** For a client that signed itself up, and so is in no configuration. Its tokens are hashed. */
  client?: Client;
  /** The limits that it set for itself on this product, by label. */
  limits?: Record<string, number>;
  /** Those of them that an earlier release wrote into its configuration, where they are not the operator's. */
  inherited?: Record<string, number>;
  /** A change of product that waits for the month's end. */
  next?: { product: string | null; at: number };
  overdue?: true;
}

export type AccountDraft = Omit<Account, 'version'>;

export const lockBooks = (transaction: Queryable): Promise<void> => lock(transaction, ['books']);

const parse = ({ body }: { body: string }): Account => JSON.parse(body);

export async function latestVersion(store: Queryable): Promise<number> {
  const [row] = await store.query<{ version: number | null }>('SELECT MAX(version) AS version FROM accounts');
  return row?.version ?? 0;
}

export async function accountsAfter(store: Queryable, version: number, limit: number): Promise<Account[]> {
  const sql = 'SELECT body FROM accounts WHERE version > ? ORDER BY version LIMIT ?';
  return (await store.query<{ body: string }>(sql, [version, limit])).map(parse);
}

/** A draft on other terms from `at` on. What the client chose under its product ends with it. */
export function onTerms(
  account: AccountDraft | undefined,
  terms: Pick<Account, 'id' | 'product' | 'calendar' | 'deleted'>,
  at: number,
): AccountDraft {
  const stays = account?.product === terms.product && account.deleted === terms.deleted;
  if (stays && sameCalendar(account.calendar, terms.calendar)) return account;
  const choices = stays ? {} : { limits: undefined, next: undefined };
  return { ...account, ...choices, deleted: undefined, ...terms, at: Math.max(at, account?.at ?? at) };
}

/** Moves a client that signed up. The operator's limits stay where the new product has a limit of that label. */
export function onProduct(account: Account, product: Product | undefined, at: number): AccountDraft {
  const { id, calendar } = account;
  const { limits: all, ...client } = account.client as Client;
  const kept = Object.entries(all ?? {}).filter(([label]) =>
    product?.metrics?.some((each) => each.label === label && each.limit),
  );
  const limits = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  const moved = onTerms(account, { id, product: product?.id ?? null, calendar }, at);
  return { ...moved, next: undefined, client: { ...client, product: product?.id, limits } };
}

export const hasTerms = (account: Account, terms: Pick<Account, 'product' | 'calendar' | 'deleted'>): boolean =>
  account.product === terms.product &&
  account.deleted === terms.deleted &&
  sameCalendar(account.calendar, terms.calendar);

function eventsOf(before: Account | undefined, after: Account): AccountEvent[] {
  const { id: client, at, product, version } = after;
  const event = (type: AccountEvent['type'], data: object) => [
    { id: `${type}:${version}:${at}`, type, client, at, data },
  ];
  if (after.deleted) return [];
  if (!before || before.deleted) return event('client.created', { client, product });
  return before.product === product
    ? []
    : event('client.product_changed', { client, from: before.product, to: product });
}

/**
 * Writes what `edit` gives for each account, unless that is undefined or the account itself. The caller holds the lock.
 * `quiet` announces nothing.
 */
export async function editAccounts(
  transaction: Queryable,
  ids: readonly string[],
  edit: (account: Account | undefined, id: string) => AccountDraft | undefined,
  quiet = false,
): Promise<Account[]> {
  const rows = await queryWith<{ body: string }>(
    transaction,
    { id: 'TEXT' },
    ids.map((id) => [id]),
    'SELECT body FROM input CROSS JOIN accounts WHERE accounts.id = input.id',
  );
  const known = new Map(rows.map(parse).map((account) => [account.id, account]));
  let version = await latestVersion(transaction);
  const written: Account[] = [];
  const events: AccountEvent[] = [];
  const spells: SqlValue[][] = [];
  const months: SqlValue[][] = [];
  for (const id of ids) {
    const before = known.get(id);
    const draft = edit(before, id);
    if (!draft || draft === before) continue;
    const after = { ...draft, version: ++version };
    const { at, product, calendar } = after;
    written.push(after);
    if (before && hasTerms(before, after)) continue;
    events.push(...eventsOf(before, after));
    spells.push([id, version, at, product, calendar.since, calendar.zone]);
    // Closing works out anew when a month ends, so a changed calendar only has to wake it.
    if (!before) months.push([id, at, windowAt('month', calendar, at).ends]);
    else if (!sameCalendar(before.calendar, calendar)) months.push([id, at, 0]);
  }
  await queryWith(
    transaction,
    { id: 'TEXT', version: 'BIGINT', changes_at: 'BIGINT', body: 'TEXT' },
    written.map((account) => [account.id, account.version, account.next?.at ?? null, JSON.stringify(account)]),
    `INSERT INTO accounts (id, version, changes_at, body) SELECT * FROM input WHERE true
     ON CONFLICT (id) DO UPDATE SET version = excluded.version, changes_at = excluded.changes_at, body = excluded.body`,
  );
  await queryWith(
    transaction,
    { client: 'TEXT', version: 'BIGINT', at: 'BIGINT', product: 'TEXT', since: 'BIGINT', zone: 'TEXT' },
    spells,
    'INSERT INTO account_spells (client, version, at, product, since, zone) SELECT * FROM input',
  );
  await queryWith(
    transaction,
    { client: 'TEXT', at: 'BIGINT', ends: 'BIGINT' },
    months,
    `INSERT INTO open_months (client, billed_from, starts, ends, units) SELECT client, at, at, ends, 0 FROM input WHERE true
     ON CONFLICT (client) DO UPDATE SET ends = excluded.ends`,
  );
  if (!quiet) await announce(transaction, events);
  return written;
}

const CHANGES_PER_STEP = 500;

/** Makes some of the changes that waited for a month's end, dated to that moment. False if there were none. */
export async function makeDueChanges(
  database: Database,
  now: number,
  productOf: (id: string) => Product | undefined,
): Promise<boolean> {
  const due = await database.query<{ id: string }>(
    `SELECT id FROM accounts WHERE changes_at <= ? LIMIT ${CHANGES_PER_STEP}`,
    [now],
  );
  if (due.length === 0) return false;
  await database.transaction(async (transaction) => {
    await lockBooks(transaction);
    await editAccounts(
      transaction,
      due.map(({ id }) => id),
      (account) => {
        if (!account?.next || account.next.at > now) return account;
        const { product, at } = account.next;
        return onProduct(account, product === null ? undefined : (productOf(product) ?? { id: product }), at);
      },
    );
  });
  return true;
}
