import type { Client, Config } from '../../config/schema/document.js';
import {
  type Catalog,
  type Change,
  COLLECTIONS,
  EXTRAS,
  KINDS,
  type Kind,
  type Resource,
  resourcesOf,
} from '../edits/kinds.js';
import { secretFields } from '../secrets/secret-fields.js';
import { tokenHashes } from '../secrets/secrets.js';

export interface Version<K extends Kind = Kind> {
  kind: K;
  id: string;
  /** Undefined once deleted. */
  value: Resource<K> | undefined;
  /** The revision that wrote it. */
  revision: number;
  /** Its place in an exported document. */
  position: number;
}

/** The configuration at one revision, in memory. Resources are replaced, never changed in place. */
export class Snapshot {
  revision = 0;
  #lastPosition = 0;
  #catalog: Catalog | undefined;
  readonly #tables = new Map(KINDS.map((kind) => [kind, new Map<string, Version>()]));
  readonly #sortedIds = new Map<Kind, string[]>();
  readonly #tokenOwners = new Map<string, string>();
  readonly #readingVariables = new Map<string, Client>();

  static of(config: Config, revision: number): Snapshot {
    const snapshot = new Snapshot();
    snapshot.revision = revision;
    for (const kind of KINDS) {
      snapshot.advance(
        resourcesOf(config, kind).map((value, position) => ({ kind, id: value.id, value, revision, position })),
      );
    }
    return snapshot;
  }

  get<K extends Kind>(kind: K, id: string): Resource<K> | undefined {
    return this.#table(kind).get(id)?.value;
  }

  revisionOf(kind: Kind, id: string): number | undefined {
    return this.#table(kind).get(id)?.revision;
  }

  all<K extends Kind>(kind: K): Resource<K>[] {
    return Array.from(this.#table(kind).values(), (version) => version.value as Resource<K>);
  }

  sortedIds(kind: Kind): readonly string[] {
    const ids = this.#sortedIds.get(kind) ?? [...this.#table(kind).keys()].sort();
    this.#sortedIds.set(kind, ids);
    return ids;
  }

  /** The id of the client whose stored token has this hash. */
  tokenOwner(hash: string): string | undefined {
    return this.#tokenOwners.get(hash);
  }

  clientsReadingVariables(): Client[] {
    return [...this.#readingVariables.values()];
  }

  /** What the gateway compiles. The same object until a part of it changes. */
  get catalog(): Catalog {
    this.#catalog ??= this.catalogAfter([]);
    return this.#catalog;
  }

  catalogAfter(changes: readonly Change[]): Catalog {
    const after = <K extends Kind>(kind: K) => {
      const resources = new Map<string, Resource | undefined>(this.all(kind).map((value) => [value.id, value]));
      for (const change of changes) if (change.kind === kind) resources.set(change.id, change.after);
      return [...resources.values()].filter((value): value is Resource<K> => value !== undefined);
    };
    const { storefront, webhooks } = after('document')[0] ?? {};
    return {
      version: 1,
      apis: after('apis'),
      products: after('products'),
      policies: after('policies'),
      credentials: after('credentials'),
      ...(storefront && { storefront }),
      ...(webhooks && { webhooks }),
    };
  }

  /** The whole document, each resource as `present` gives it, or left out. */
  document(present: (kind: Kind, resource: Resource) => Resource | undefined): Config {
    const extras = this.get('document', EXTRAS);
    const shown = extras && (present('document', extras) as Resource<'document'> | undefined);
    const { $schema, tests, storefront, webhooks } = shown ?? {};
    const lists = COLLECTIONS.map((kind) => {
      const versions = [...this.#table(kind).values()].sort((a, b) => a.position - b.position);
      return [kind, versions.flatMap(({ value }) => present(kind, value as Resource) ?? [])] as const;
    });
    const filled = Object.fromEntries(lists.filter(([, list]) => list.length));
    return { $schema, version: 1, storefront, ...filled, webhooks, tests };
  }

  /** The rows that would store `changes` as the next revision. */
  versionsFor(changes: readonly Change[]): Version[] {
    return changes.map(({ kind, id, after }, i) => ({
      kind,
      id,
      value: after,
      revision: this.revision + 1,
      position: this.#table(kind).get(id)?.position ?? this.#lastPosition + 1 + i,
    }));
  }

  /** Takes in newer versions, and says what they changed. */
  advance(versions: readonly Version[]): Change[] {
    const changes: Change[] = [];
    for (const version of versions) {
      const { kind, id, value: after } = version;
      const before = this.get(kind, id);
      this.revision = Math.max(this.revision, version.revision);
      this.#lastPosition = Math.max(this.#lastPosition, version.position);
      if (!before && !after) continue;
      if (after) this.#table(kind).set(id, version);
      else this.#table(kind).delete(id);
      if (!before || !after) this.#sortedIds.delete(kind);
      if (kind === 'clients') this.#indexClient({ kind, id, before, after } as Change<'clients'>);
      else this.#catalog = undefined;
      changes.push({ kind, id, before, after });
    }
    return changes;
  }

  #indexClient({ id, before, after }: Change<'clients'>): void {
    // One revision may move a token between clients, in either order.
    for (const hash of tokenHashes(before)) if (this.#tokenOwners.get(hash) === id) this.#tokenOwners.delete(hash);
    for (const hash of tokenHashes(after)) this.#tokenOwners.set(hash, id);
    const reads = secretFields('clients', after).some(({ value }) => typeof value === 'object');
    if (after && reads) this.#readingVariables.set(id, after);
    else this.#readingVariables.delete(id);
  }

  #table<K extends Kind>(kind: K): Map<string, Version<K>> {
    return this.#tables.get(kind) as Map<string, Version<K>>;
  }
}
