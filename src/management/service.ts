// The one way in. REST, MCP and the portal are fronts to this, so they share its roles, checks and audit trail.
import { setTimeout as sleep } from 'node:timers/promises';
import { newToken } from '../auth/token.js';
import { type Environment, readableVariables } from '../config/environment.js';
import type { Limits } from '../config/limits.js';
import type { Client } from '../config/schema/document.js';
import type { ConfigUpdate } from '../config/update.js';
import { Problem } from '../http/problem.js';
import type { Database } from '../store/database.js';
import { type Call, type Role, requireRole } from './access.js';
import { Audit } from './audit.js';
import type { Catalog } from './edits/kinds.js';
import { existing } from './edits/lookup.js';
import type { Checks } from './edits/review.js';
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
  /** `apply` resolves once the update is live on every worker. */
  runtime: { apply(update: ConfigUpdate): Promise<void> };
}

export class ManagementService {
  readonly database: Database;
  readonly audit: Audit;
  readonly history: History;
  readonly checks: Checks;
  readonly servedFile: boolean;
  readonly #source: Source;
  readonly #listeners = new Set<(update: ConfigUpdate) => void>();
  #tidying: NodeJS.Timeout | undefined;

  /** Without a served file, resolves once the stored configuration is live. */
  static async start(options: ServiceOptions): Promise<ManagementService> {
    const service = new ManagementService(options);
    if (service.#source instanceof StoredSource) await service.#source.start();
    service.#tidying = setInterval(() => service.audit.tidy(), TIDY_MS).unref();
    return service;
  }

  private constructor({ database, limits, servedFile, runtime, ...options }: ServiceOptions) {
    this.database = database;
    this.audit = new Audit(database);
    this.history = new History(database, new Keyring(options.masterKey, options.previousMasterKeys));
    this.checks = { exposed: readableVariables(options.exposeEnv), limits };
    this.servedFile = servedFile !== undefined;
    const apply = async (update: ConfigUpdate) => {
      await runtime.apply(update);
      for (const listener of this.#listeners) listener(update);
    };
    const { history, audit, checks } = this;
    this.#source = servedFile ? fileSource(servedFile) : new StoredSource({ database, history, audit, checks, apply });
  }

  /** Secrets are in clear here, and in `catalog`, `client` and `clients`. */
  get snapshot(): Snapshot {
    return this.#source.snapshot;
  }

  get environment(): Environment {
    return this.#source.environment;
  }

  catalog(): Catalog {
    return this.snapshot.catalog;
  }

  client(id: string): Client | undefined {
    return this.snapshot.get('clients', id);
  }

  clients(): Iterable<Client> {
    return this.snapshot.all('clients');
  }

  /** Hears of each stored change, from any host, once it is live here. Gives the way to stop. */
  subscribe(listener: (update: ConfigUpdate) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  refresh(): Promise<void> {
    return this.#source.refresh();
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

  editClient(call: Call, id: string, edit: (client: Client) => Client): Promise<Result> {
    return this.change(call, (snapshot) => [
      { kind: 'clients', id, value: edit(existing(snapshot, 'clients', id, call)) },
    ]);
  }

  /** Gives the new token, which is not kept. */
  async rotateToken(call: Call, clientId: string, profileId: string): Promise<string> {
    const token = newToken();
    await this.editClient(call, clientId, ({ profiles = [], ...client }) => {
      const profile = profiles.find(({ id }) => id === profileId);
      if (!profile) throw notFound('profile', profileId);
      if (profile.auth.type !== 'token')
        throw new Problem('conflict', `this profile uses ${profile.auth.type}, not a token`);
      return {
        ...client,
        profiles: profiles.with(profiles.indexOf(profile), { ...profile, auth: { type: 'token', token } }),
      };
    });
    return token;
  }

  async close(): Promise<void> {
    clearInterval(this.#tidying);
    const flushed = this.#source.close().then(() => this.audit.tidy(true));
    await Promise.race([flushed, sleep(CLOSE_MS, undefined, { ref: false })]);
  }
}
