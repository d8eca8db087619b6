// Changes that are made to an account and not to the configuration: customers' choices, and the clients that signed
// themselves up. They work under a served file too.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Account,
  type AccountDraft,
  editAccounts,
  lockBooks,
  onProduct,
  onTerms,
} from '../../billing/accounts.js';
import { isoTime } from '../../billing/reading.js';
import { adjustableUpTo } from '../../billing/standing.js';
import { timelinesOf } from '../../billing/timeline.js';
import type { Client } from '../../config/schema/document.js';
import { Problem } from '../../http/problem.js';
import { calendarOf } from '../../metering/calendar.js';
import type { Call } from '../access.js';
import { withDiffs } from '../edits/diff.js';
import { effectsOf } from '../edits/effects.js';
import { type Change, summarize } from '../edits/kinds.js';
import { existing } from '../edits/lookup.js';
import { type Edit, readEdits, reviewSignedUp } from '../edits/review.js';
import { invalidField, notFound } from '../refusals.js';
import { Snapshot } from '../revisions/snapshot.js';
import type { Result } from '../revisions/source.js';
import type { ManagementService } from '../service.js';
import { type Bookkeeper, POLL_MS } from './bookkeeper.js';

function snapshotOf(id: string, account: Account | undefined): Snapshot {
  const snapshot = new Snapshot();
  snapshot.advance([{ kind: 'clients', id, value: account?.client, revision: account?.version ?? 0, position: 0 }]);
  return snapshot;
}

function withClient(account: Account | undefined, { id, after: client }: Change<'clients'>): AccountDraft {
  const terms = client
    ? { id, product: client.product ?? null, calendar: calendarOf(client) }
    : { id, product: null, calendar: (account as Account).calendar, deleted: true as const };
  return { ...onTerms(account, terms, Date.now()), client };
}

export class Accounts {
  constructor(
    private readonly service: ManagementService,
    private readonly books: Bookkeeper,
  ) {}

  isSignedUp(id: string): boolean {
    return this.books.roster.isSignedUp(id);
  }

  isOverdue(id: string): boolean {
    return this.books.roster.accounts.get(id)?.overdue === true;
  }

  pendingChange(id: string): { product: string | null; at: string } | undefined {
    const next = this.books.roster.accounts.get(id)?.next;
    return next && { product: next.product, at: isoTime(next.at) };
  }

  /** It has been on the product before, so it gets no new trial of it. */
  async hadTrial(id: string, product: string): Promise<boolean> {
    return (await this.#timeline(id))?.trialEnds(product) !== undefined;
  }

  /** Undefined unless it is in the trial of its product now. */
  async trialEnds(id: string): Promise<number | undefined> {
    const ends = (await this.#timeline(id))?.trialEnds(this.service.client(id)?.product ?? '');
    return ends !== undefined && ends > Date.now() ? ends : undefined;
  }

  /** A client that signs itself up. Its id must never have been used. */
  create(call: Call, client: Client): Promise<Result> {
    const { id } = client;
    return this.change(call, id, (snapshot) => {
      if (snapshot.revision > 0 || this.service.client(id))
        throw new Problem('conflict', `the id "${id}" has been used`);
      return [{ kind: 'clients', id, value: client }];
    });
  }

  edit(call: Call, id: string, edit: (client: Client) => Client): Promise<Result> {
    return this.change(call, id, (snapshot) => [
      { kind: 'clients', id, value: edit(existing(snapshot, 'clients', id, call)) },
    ]);
  }

  /** Changes a client that signed itself up. `plan` sees it alone, at its account's version. */
  change(call: Call, id: string, plan: (snapshot: Snapshot) => Edit[]): Promise<Result> {
    const { service, books } = this;
    let changes: Change<'clients'>[] = [];
    const decide = (account: Account | undefined) => {
      const snapshot = snapshotOf(id, account);
      const read = readEdits(snapshot, plan(snapshot), call.role) as Change<'clients'>[];
      changes = reviewSignedUp(read, service.snapshot, books.roster.signedUp, service.checks);
      return changes[0] && withClient(account, changes[0]);
    };
    const work = async (): Promise<Result> => {
      await service.refresh();
      if (call.dryRun) decide(books.roster.accounts.get(id));
      else await this.#write(call, id, decide);
      return {
        revision: books.roster.accounts.get(id)?.version ?? 0,
        changes: call.dryRun ? withDiffs(changes, call.role) : changes.map(summarize),
        warnings: [],
        effects: effectsOf(changes, service.snapshot, books.roster),
        written: new Map(changes.map(({ after }) => [`clients/${id}`, after])),
      };
    };
    return service.perform(call, 'modifier', work, call.dryRun);
  }

  /** Undefined cancels. Asking for the product that it is on drops a change that is waiting. */
  changeProduct(call: Call, id: string, to: string | undefined, when: 'now' | 'monthEnd'): Promise<void> {
    return this.#choose(call, id, async () => {
      const product = to === undefined ? undefined : existing(this.service.snapshot, 'products', to);
      const timeline = await this.#timeline(id);
      return (account) => {
        if (!account.client || !timeline)
          throw new Problem('conflict', "Only this API's provider can change your plan.");
        if (account.product === (to ?? null)) return account.next && { ...account, next: undefined };
        if (when === 'now') return onProduct(account, product, Date.now());
        return { ...account, next: { product: to ?? null, at: timeline.monthAt(Date.now()).ends } };
      };
    });
  }

  setOwnLimit(call: Call, id: string, label: string, units: number): Promise<void> {
    return this.#choose(call, id, async () => (account) => {
      const client = this.service.client(id);
      const metric = this.service.snapshot
        .get('products', account.product ?? '')
        ?.metrics?.find((each) => each.label === label);
      if (!client || !metric) throw notFound('metric', label);
      const most = adjustableUpTo(client, metric);
      if (most === null) throw new Problem('forbidden', 'Your plan does not let you change this limit.');
      if (units > most) throw invalidField(['units'], `the most that your plan allows is ${most}`);
      return { ...account, limits: { ...account.limits, [label]: units } };
    });
  }

  async #timeline(id: string) {
    return (await timelinesOf(this.service.database, [id]))[0];
  }

  #choose(
    call: Call,
    id: string,
    prepare: () => Promise<(account: Account) => AccountDraft | undefined>,
  ): Promise<void> {
    return this.service.perform(call, 'modifier', async () => {
      await this.service.refresh();
      await this.books.settle();
      const decide = await prepare();
      await this.#write(call, id, (account) => {
        if (!account || account.deleted) throw notFound('client', id);
        return decide(account);
      });
    });
  }

  async #write(call: Call, id: string, decide: (account: Account | undefined) => AccountDraft | undefined) {
    const { database, audit } = this.service;
    await database.transaction(async (transaction) => {
      await lockBooks(transaction);
      const [written] = await editAccounts(transaction, [id], decide);
      await audit.recordChange(transaction, call, null, { changeCount: written ? 1 : 0 });
    });
    call.audited = true;
    // A customer's next call, with its new key, may land on any host.
    const others = database.dialect === 'postgres' ? sleep(2 * POLL_MS.postgres) : undefined;
    await Promise.all([this.books.roster.catchUp(), others]);
  }
}
