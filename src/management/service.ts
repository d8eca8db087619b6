// The one way in. REST, MCP and the portal are fronts to this, so they share its roles, checks and audit trail.
import { setTimeout as sleep } from 'node:timers/promises';
import { withRotatedToken } from '../auth/rotation.js';
import { newToken } from '../auth/token.js';
import { milliseconds } from '../config/duration.js';
import { type Environment, readableVariables } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Profile } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { ConfigUpdate, ServedClient } from '../config/update.js';
import { Problem } from '../http/problem.js';
import { HOUR } from '../metering/calendar.js';
import type { Database } from '../store/database.js';
import { type Call, type Role, requireRole } from './access.js';
import { Accounts } from './accounts/accounts.js';
import { Bookkeeper } from './accounts/bookkeeper.js';
import { Overview } from './accounts/overview.js';
import type { Roster } from './accounts/roster.js';
import { Audit } from './audit.js';
import type { Catalog, Collection, Resource } from './edits/kinds.js';
import { existing, type Listing, listClients, listResources, type Page } from './edits/lookup.js';
import { noteReplacedToken } from './edits/replaced-tokens.js';
import type { Checks, Edit } from './edits/review.js';
import { asProblem, notFound } from './refusals.js';
import { History } from './revisions/history.js';
import type { Snapshot } from './revisions/snapshot.js';
import { fileSource, type Plan, type Result, type ServedFile, type Source } from './revisions/source.js';
import { StoredSource } from './revisions/stored-source.js';
import { Keyring } from './secrets/keyring.js';

const TIDY_MS = 1000;
/** A store that does not answer must not hold up a shutdown. */
const CLOSE_MS = 3000;

export interface ServiceOptions {
  database: Database;
  limits: Limits;
  masterKey: Buffer;
  previousMasterKeys: Buffer[];
  exposeEnv: string[];
  servedFile?: ServedFile;
  /** How long after its end a billing month is closed, in milliseconds. Default an hour. */
  invoiceDelay?: number;
  /** `apply` resolves once the update is live on every worker. */
  runtime: { apply(update: ConfigUpdate): Promise<void> };
}

export class ManagementService {
  readonly database: Database;
  readonly audit: Audit;
  readonly history: History;
  readonly checks: Checks;
  readonly servedFile: boolean;
  readonly accounts: Accounts;
  readonly overview = new Overview(this);
  readonly #books: Bookkeeper;
  readonly #source: Source;
  readonly #listeners = new Set<(update: ConfigUpdate) => void>();
  #tidying: NodeJS.Timeout | undefined;

  /** Resolves once the configuration is live. */
  static async start(options: ServiceOptions): Promise<ManagementService> {
    const service = new ManagementService(options);
    await service.#books.load();
    await service.#source.start();
    service.#books.start();
    service.#tidying = setInterval(() => service.audit.tidy(), TIDY_MS).unref();
    return service;
  }

  private constructor({ database, limits, servedFile, runtime, ...options }: ServiceOptions) {
    this.database = database;
    this.audit = new Audit(database);
    this.history = new History(database, new Keyring(options.masterKey, options.previousMasterKeys));
    this.checks = { exposed: readableVariables(options.exposeEnv), limits };
    this.servedFile = servedFile !== undefined;
    const send = async (update: ConfigUpdate) => {
      await runtime.apply(update);
      for (const listener of this.#listeners) listener(update);
    };
    const { invoiceDelay = HOUR } = options;
    this.#books = new Bookkeeper({
      database,
      invoiceDelay,
      stored: !servedFile,
      configuration: () => this.snapshot,
      send,
    });
    this.accounts = new Accounts(this, this.#books);
    const apply = (update: ConfigUpdate) => this.#books.configure(update);
    const { history, audit, checks, roster } = this;
    this.#source = servedFile
      ? fileSource(servedFile, apply)
      : new StoredSource({ database, history, audit, checks, roster, apply });
  }

  get roster(): Roster {
    return this.#books.roster;
  }

  /** The configuration alone, without what accounts add. Secrets are in clear here, and in `catalog`, `client` and `clients`. */
  get snapshot(): Snapshot {
    return this.#source.snapshot;
  }

  get environment(): Environment {
    return this.#source.environment;
  }

  catalog(): Catalog {
    return this.snapshot.catalog;
  }

  client(id: string): ServedClient | undefined {
    return this.roster.client(id);
  }

  clients(): ServedClient[] {
    return this.roster.clients();
  }

  /** Where a resource is kept: a client that signed up is in no configuration. */
  holderOf(kind: Collection, id: string | undefined): Snapshot {
    return kind === 'clients' && id !== undefined && this.roster.isSignedUp(id) ? this.roster.signedUp : this.snapshot;
  }

  list<K extends Collection>(kind: K, query: Listing): Page<Resource<K>> {
    if (kind !== 'clients') return listResources(this.snapshot, kind, query);
    return listClients(this.snapshot, this.roster.signedUp, query) as Page<Resource<K>>;
  }

  /** Resolves once the served file, as it has been reloaded, is live. */
  fileChanged(): Promise<void> {
    return this.#source.start();
  }

  /** Resolves once the accounts have every change that this host serves. */
  settleBooks(): Promise<void> {
    return this.#books.settle();
  }

  /** Hears of each change, from any host, once it is live here. Gives the way to stop. */
  subscribe(listener: (update: ConfigUpdate) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async refresh(): Promise<void> {
    await Promise.all([this.#source.refresh(), this.#books.refresh()]);
  }

  /**
   * Runs `work` if the caller has `role`, and leaves one audit entry: the change's own, or one for the outcome.
   * With `quiet`, only a refusal is recorded. Rejects with a Problem.
   */
  async perform<T>(call: Call, role: Role, work: () => T | Promise<T>, quiet = false): Promise<T> {
    try {
      requireRole(call, role);
      const result = await work();
      if (!quiet && !call.audited) await this.audit.record(call, 'ok');
      return result;
    } catch (error) {
      const problem = asProblem(error);
      const refused = problem.status === 401 || problem.status === 403;
      if (!call.audited && (refused || !quiet)) {
        await this.audit.record(call, refused ? 'refused' : 'failed', { code: problem.code, error: problem.detail });
      }
      throw problem;
    }
  }

  change(call: Call, plan: Plan): Promise<Result> {
    return this.perform(call, 'modifier', () => this.#source.change(call, plan), call.dryRun);
  }

  /** Changes one resource, wherever it is kept. */
  async changeOne(
    call: Call,
    kind: Collection,
    id: string | undefined,
    plan: (snapshot: Snapshot) => Edit[],
  ): Promise<Result> {
    if (kind !== 'clients' || id === undefined) return this.change(call, plan);
    await this.#books.refresh();
    return this.roster.isSignedUp(id) ? this.accounts.change(call, id, plan) : this.change(call, plan);
  }

  editClient(call: Call, id: string, edit: (client: Client) => Client): Promise<Result> {
    return this.changeOne(call, 'clients', id, (snapshot) => [
      { kind: 'clients', id, value: edit(existing(snapshot, 'clients', id, call)) },
    ]);
  }

  /** Gives the new token, which is not kept. The old one goes on working for `overlap`, a duration such as `24h`. */
  async rotateToken(call: Call, clientId: string, profileId: string, overlap?: string): Promise<string> {
    const token = newToken();
    const overlapMs = overlap ? milliseconds(overlap) : 0;
    let replaced: Profile | undefined;
    await this.editClient(call, clientId, ({ profiles = [], ...client }) => {
      const profile = profiles.find(({ id }) => id === profileId);
      if (!profile) throw notFound('profile', profileId);
      if (profile.auth.type !== 'token')
        throw new Problem('conflict', `this profile uses ${profile.auth.type}, not a token`);
      replaced = profile;
      const rotated = withRotatedToken(profile, token, overlapMs, this.environment);
      return { ...client, profiles: profiles.with(profiles.indexOf(profile), rotated) };
    });
    // The token has changed, so its holder must hear of the new one whatever becomes of this.
    await noteReplacedToken(this.database, replaced).catch(asProblem);
    return token;
  }

  async close(): Promise<void> {
    clearInterval(this.#tidying);
    const flushed = Promise.all([this.#source.close(), this.#books.close()]).then(() => this.audit.tidy(true));
    await Promise.race([flushed, sleep(CLOSE_MS, undefined, { ref: false })]);
  }
}
