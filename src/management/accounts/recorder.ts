// Writes each change of configuration into the accounts, dated by when this host took it. Every host does, and the
// first one counts. While the store is away the changes wait, in order.
import { type Account, type AccountDraft, editAccounts, hasTerms, lockBooks, onTerms } from '../../billing/accounts.js';
import { recordOffers } from '../../billing/offers.js';
import type { Client } from '../../config/schema/document.js';
import type { ConfigUpdate } from '../../config/update.js';
import { calendarOf } from '../../metering/calendar.js';
import type { Database, Queryable } from '../../store/database.js';
import { log } from '../../telemetry/log.js';
import { Turns } from '../turns.js';
import type { Roster } from './roster.js';

const ACCOUNTS_PER_STEP = 1000;
/** In `settings`: the latest stored revision that the accounts have. */
const RECORDED = 'books_revision';

interface Entry extends ConfigUpdate {
  at: number;
  /** It is what the host started with. */
  first: boolean;
}

type Limits = Record<string, number>;

/** The release before wrote a customer's own limit into its configuration. Only the audit log tells whose it was. */
async function limitsSetInPortal(store: Queryable): Promise<Map<string, Limits>> {
  const rows = await store.query<{ actor: string; detail: string }>(
    "SELECT actor, detail FROM audit_entries WHERE action = 'portal.set_limit' AND revision IS NOT NULL ORDER BY id",
  );
  const limits = new Map<string, Limits>();
  for (const { actor, detail } of rows) {
    const { metric, units } = JSON.parse(detail).arguments;
    limits.set(actor, { ...limits.get(actor), [metric]: units });
  }
  return limits;
}

function stillIn(client: Client | undefined, limits: Limits | undefined): Limits | undefined {
  const kept = Object.entries(limits ?? {}).filter(([label, units]) => client?.limits?.[label] === units);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

const countOf = (limits: Limits | undefined) => Object.keys(limits ?? {}).length;

/** The account as the configuration has it; the same object if nothing differs. */
function configured(account: Account | undefined, client: Client | undefined, at: number): AccountDraft | undefined {
  if (account?.client) return account;
  const terms = client
    ? { id: client.id, product: client.product ?? null, calendar: calendarOf(client) }
    : account && { id: account.id, product: null, calendar: account.calendar, deleted: true as const };
  const inherited = stillIn(client, account?.inherited);
  if (!terms || (account && hasTerms(account, terms) && countOf(inherited) === countOf(account.inherited)))
    return account;
  return { ...onTerms(account, terms, at), inherited };
}

export class Recorder {
  readonly #waiting: Entry[] = [];
  #first = true;

  constructor(
    private readonly database: Database,
    private readonly roster: Roster,
    /** Revisions are the store's, and so the same on every host. */
    private readonly stored: boolean,
  ) {}

  get behind(): boolean {
    return this.#waiting.length > 0;
  }

  add(update: ConfigUpdate, at: number): void {
    this.#waiting.push({ ...update, at, first: this.#first });
    this.#first = false;
  }

  readonly flush = new Turns().shared(async () => {
    for (let entry = this.#waiting[0]; entry; entry = this.#waiting[0]) {
      await this.#record(entry);
      this.#waiting.shift();
    }
  });

  async #record(entry: Entry): Promise<void> {
    const { catalog, clients, at, first } = entry;
    if (catalog) await this.#write(entry, (transaction) => recordOffers(transaction, catalog.products ?? [], at));
    if (!clients) return;
    await this.roster.catchUp();
    const { accounts } = this.roster;
    const put = new Map(clients.put.map((client) => [client.id, client]));
    const concerned = new Set([...put.keys(), ...(clients.all ? accounts.keys() : (clients.remove ?? []))]);
    const ids = [...concerned].filter((id) => configured(accounts.get(id), put.get(id), at) !== accounts.get(id));
    if (ids.length === 0) return;
    const takenOver = ids.filter((id) => put.has(id) && accounts.get(id)?.deleted);
    if (takenOver.length > 0)
      log.warn({ clients: takenOver.slice(0, 20) }, 'these clients take over the accounts of deleted ones');

    const setInPortal = first && this.stored ? await limitsSetInPortal(this.database) : undefined;
    const edit = (account: Account | undefined, id: string) => {
      const draft = configured(account, put.get(id), at);
      const own = account ? undefined : stillIn(put.get(id), setInPortal?.get(id));
      return draft && own ? { ...draft, limits: own, inherited: own } : draft;
    };
    // Clients that were there before the books are no news.
    const quiet = first && accounts.size === 0;
    for (let i = 0; i < ids.length; i += ACCOUNTS_PER_STEP) {
      await this.#write(entry, (transaction) =>
        editAccounts(transaction, ids.slice(i, i + ACCOUNTS_PER_STEP), edit, quiet),
      );
    }
    await this.roster.catchUp();
  }

  /** A host that has fallen behind must not undo what another has recorded since. That one has seen its changes too. */
  #write({ revision }: Entry, work: (transaction: Queryable) => Promise<unknown>): Promise<void> {
    return this.database.transaction(async (transaction) => {
      await lockBooks(transaction);
      if (this.stored) {
        const latest = await transaction.query(
          `INSERT INTO settings (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value
           WHERE CAST(settings.value AS BIGINT) <= CAST(excluded.value AS BIGINT) RETURNING 1`,
          [RECORDED, `${revision}`],
        );
        if (latest.length === 0) return;
      }
      await work(transaction);
    });
  }
}
