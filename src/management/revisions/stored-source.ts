// The configuration in the store: loaded, followed and changed, one step at a time.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConfigUpdate } from '../../config/update.js';
import { messageOf, Problem } from '../../http/problem.js';
import type { Database } from '../../store/database.js';
import { log } from '../../telemetry/log.js';
import type { Call } from '../access.js';
import { POLL_MS } from '../accounts/bookkeeper.js';
import type { Roster } from '../accounts/roster.js';
import type { Audit } from '../audit.js';
import { withDiffs } from '../edits/diff.js';
import { effectsOf, guardSignedUp, takeOvers } from '../edits/effects.js';
import { type Change, summarize } from '../edits/kinds.js';
import { type Checks, review } from '../edits/review.js';
import { withFieldName } from '../refusals.js';
import { forGateway } from '../secrets/variables.js';
import { briefly, Turns } from '../turns.js';
import { CHANGES_LISTED, type History } from './history.js';
import { Peers } from './peers.js';
import { Replica } from './replica.js';
import type { Snapshot, Version } from './snapshot.js';
import type { Plan, Result, Source } from './source.js';

/** How long a read waits for the store before it answers from memory. */
const REFRESH_MS = 3000;
/** How long a change goes on losing the next revision to other hosts. */
const CONTENTION_MS = 20_000;

export interface StoredOptions {
  database: Database;
  history: History;
  audit: Audit;
  checks: Checks;
  roster: Roster;
  apply(update: ConfigUpdate): Promise<void>;
}

export class StoredSource implements Source {
  readonly #replica: Replica;
  readonly #peers: Peers | undefined;
  readonly #closing = new AbortController();
  readonly #turns = new Turns();
  readonly #catchUp = this.#turns.shared(async () => {
    await this.#replica.catchUp();
    await this.#peers?.report(this.snapshot.revision);
  });
  #following: Promise<void> | undefined;

  constructor(private readonly options: StoredOptions) {
    this.#replica = new Replica(options.history, options.checks, options.apply);
    this.#peers = options.database.dialect === 'postgres' ? new Peers(options.database) : undefined;
  }

  get snapshot(): Snapshot {
    return this.#replica.snapshot;
  }

  get environment() {
    return forGateway(this.snapshot.catalog, this.options.checks.exposed).environment;
  }

  async start(): Promise<void> {
    const rows = await this.options.history.reseal();
    if (rows) log.info({ rows }, 'stored secrets are now encrypted under the present master key');
    await this.#replica.load();
    await this.#peers?.report(this.snapshot.revision);
    this.#following = this.#follow();
  }

  async refresh(): Promise<void> {
    await briefly(this.#catchUp(), REFRESH_MS);
  }

  async change(call: Call, plan: Plan): Promise<Result> {
    const result = await this.#turns.take(() => this.#change(call, plan));
    if (!call.dryRun) await this.#peers?.reach(result.revision);
    return result;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#following;
    await this.#turns.take(async () => {});
    await this.#peers?.leave();
  }

  async #change(call: Call, plan: Plan): Promise<Result> {
    const deadline = Date.now() + CONTENTION_MS;
    for (let attempt = 0; Date.now() < deadline; attempt++) {
      await this.#replica.catchUp();
      const { roster } = this.options;
      await roster.catchUp();
      const { snapshot } = this;
      const { changes, warnings } = review(snapshot, await plan(snapshot), call.role, this.options.checks);
      guardSignedUp(changes, roster);
      const effects = effectsOf(changes, snapshot, roster);
      warnings.push(...takeOvers(changes, roster));
      if (changes.length && !call.dryRun) {
        const versions = snapshot.versionsFor(changes);
        if (!(await this.#commit(call, snapshot.revision + 1, changes, versions))) {
          await sleep(Math.random() * Math.min(100, 2 ** attempt));
          continue;
        }
        call.audited = true;
        await this.#replica.advance(versions);
        if (!this.#replica.live) {
          const detail = `revision ${snapshot.revision} is stored, but is not live on this host; its log has the cause`;
          throw new Problem('internal_error', detail);
        }
      }
      return {
        revision: snapshot.revision,
        changes: call.dryRun ? withDiffs(changes, call.role) : changes.map(summarize),
        warnings: warnings.map(withFieldName),
        effects,
        written: new Map(changes.map(({ kind, id, after }) => [`${kind}/${id}`, after])),
      };
    }
    throw new Problem('overloaded', 'too many changes are being made at once', { headers: ['retry-after', '1'] });
  }

  /** False if another host took this revision first. */
  #commit(call: Call, revision: number, changes: Change[], versions: Version[]): Promise<boolean> {
    const { database, history, audit } = this.options;
    return database.transaction(async (transaction) => {
      if (!(await history.claim(transaction, revision, call, changes))) return false;
      await history.write(transaction, revision, versions);
      const detail = { changeCount: changes.length, changes: changes.slice(0, CHANGES_LISTED).map(summarize) };
      await audit.recordChange(transaction, call, revision, detail);
      return true;
    });
  }

  async #follow(): Promise<void> {
    const { signal } = this.#closing;
    let lost = false;
    while (await sleep(POLL_MS[this.options.database.dialect], true, { signal, ref: false }).catch(() => false)) {
      try {
        await this.#catchUp();
        if (lost) log.info({ revision: this.snapshot.revision }, 'following the stored configuration again');
        lost = false;
      } catch (error) {
        if (!lost)
          log.warn({ error: messageOf(error) }, 'cannot follow the stored configuration; serving the last one');
        lost = true;
      }
    }
  }
}
