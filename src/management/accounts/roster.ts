// This host's copy of the accounts. It joins them to the configuration, and the workers follow the result.
import { isDeepStrictEqual } from 'node:util';
import { type Account, accountsAfter, latestVersion } from '../../billing/accounts.js';
import { adjustableUpTo } from '../../billing/standing.js';
import type { Client, Product } from '../../config/schema/document.js';
import type { ConfigUpdate, ServedClient } from '../../config/update.js';
import type { Database } from '../../store/database.js';
import { log } from '../../telemetry/log.js';
import { Snapshot } from '../revisions/snapshot.js';
import { Turns } from '../turns.js';

const ACCOUNTS_PER_READING = 5000;

/** What of an account the workers need. */
const served = (account: Account | undefined) => [
  account?.client,
  account?.limits,
  account?.inherited,
  account?.overdue,
];

/** A client's own limit holds while its product lets it adjust that, and never above what it may ask for. */
function withOwnLimits(client: Client, account: Account, product: Product | undefined): ServedClient {
  const set = Object.entries(client.limits ?? {}).filter(([label, units]) => account.inherited?.[label] !== units);
  const given = { ...client, limits: Object.fromEntries(set) };
  const own = new Map(account.product === client.product ? Object.entries(account.limits ?? {}) : []);
  const chosen = (product?.metrics ?? []).flatMap((metric) => {
    const [units, most] = [own.get(metric.label), adjustableUpTo(given, metric)];
    return units === undefined || most === null ? [] : { label: metric.label, units: Math.min(units, most), most };
  });
  return {
    ...client,
    limits: { ...given.limits, ...Object.fromEntries(chosen.map(({ label, units }) => [label, units])) },
    ceilings: Object.fromEntries(chosen.map(({ label, most }) => [label, most])),
  };
}

export class Roster {
  /** The clients that signed themselves up, each at its account's version. */
  signedUp = new Snapshot();
  accounts = new Map<string, Account>();
  #withOwnLimits = new Set<string>();
  #version = 0;
  #configured: Pick<ConfigUpdate, 'revision' | 'environment'> | undefined;

  constructor(
    private readonly database: Database,
    private readonly configuration: () => Snapshot,
    private readonly send: (update: ConfigUpdate) => Promise<void>,
  ) {}

  isSignedUp(id: string): boolean {
    return this.accounts.get(id)?.client !== undefined;
  }

  client(id: string): ServedClient | undefined {
    const client = this.accounts.get(id)?.client ?? this.configuration().get('clients', id);
    return client && this.#serve(client);
  }

  clients(configured: readonly Client[] = this.configuration().all('clients')): ServedClient[] {
    const all = [...configured.filter(({ id }) => !this.isSignedUp(id)), ...this.signedUp.all('clients')];
    return all.map((client) => this.#serve(client));
  }

  /** Passes a change of configuration on to the workers. */
  configure(update: ConfigUpdate): Promise<void> {
    const { revision, environment, catalog, clients = { put: [] } } = update;
    this.#configured = { revision, environment };
    this.#warnOfClashes(update);
    if (clients.all) return this.send({ ...update, clients: { all: true, put: this.clients(clients.put) } });
    const ids = [
      ...clients.put.map(({ id }) => id),
      ...(clients.remove ?? []),
      ...(catalog ? this.#withOwnLimits : []),
    ];
    return this.send({ ...update, clients: ids.length > 0 ? this.#changeOf(new Set(ids)) : undefined });
  }

  /** Takes in what any host has committed, and resolves once that is live here. */
  readonly catchUp = new Turns().shared(async () => {
    const latest = await latestVersion(this.database);
    const changed = new Set<string>();
    if (latest < this.#version) this.#forget(changed);
    try {
      while (this.#version < latest) {
        const accounts = await accountsAfter(this.database, this.#version, ACCOUNTS_PER_READING);
        for (const account of accounts) if (this.#take(account)) changed.add(account.id);
        this.#version = accounts.at(-1)?.version ?? latest;
      }
    } finally {
      if (changed.size > 0 && this.#configured)
        await this.send({ ...this.#configured, clients: this.#changeOf(changed) });
    }
  });

  /** A stored configuration is refused for these, but a served file cannot be. */
  #warnOfClashes({ catalog, clients }: ConfigUpdate): void {
    const warn = (found: readonly Client[], message: string) => {
      if (found.length > 0) log.warn({ clients: found.slice(0, 20).map(({ id }) => id), count: found.length }, message);
    };
    if (!clients?.all) return;
    const products = new Set<string | undefined>(catalog?.products?.map(({ id }) => id)).add(undefined);
    warn(
      clients.put.filter(({ id }) => this.isSignedUp(id)),
      'these ids belong to customers who signed up; the file is ignored for them',
    );
    warn(
      this.signedUp.all('clients').filter(({ product }) => !products.has(product)),
      'customers who signed up are on a product that the file lacks, and have no access',
    );
  }

  /** The store has gone back to a backup. */
  #forget(changed: Set<string>): void {
    for (const id of this.accounts.keys()) changed.add(id);
    this.signedUp = new Snapshot();
    this.accounts = new Map();
    this.#withOwnLimits = new Set();
    this.#version = 0;
  }

  /** True if the workers must hear of it. */
  #take(account: Account): boolean {
    const { id, version, client: value, limits } = account;
    const before = this.accounts.get(id);
    this.accounts.set(id, account);
    if (limits) this.#withOwnLimits.add(id);
    else this.#withOwnLimits.delete(id);
    if (value || before?.client)
      this.signedUp.advance([{ kind: 'clients', id, value, revision: version, position: 0 }]);
    return !isDeepStrictEqual(served(before), served(account));
  }

  #changeOf(ids: ReadonlySet<string>): ConfigUpdate['clients'] {
    const [put, remove]: [ServedClient[], string[]] = [[], []];
    for (const id of ids) {
      const client = this.client(id);
      if (client) put.push(client);
      else remove.push(id);
    }
    return { put, remove };
  }

  #serve(client: Client): ServedClient {
    const account = this.accounts.get(client.id);
    const limited =
      account?.limits || account?.inherited
        ? withOwnLimits(client, account, this.configuration().get('products', client.product ?? ''))
        : client;
    return account?.overdue ? { ...limited, overdue: true } : limited;
  }
}
