// Revisions in the store. A revision is a row, plus one row for each resource it created, changed or deleted.
import type { FieldPath } from '../../config/fault.js';
import type { Database, Queryable, SqlValue } from '../../store/database.js';
import type { Call } from '../access.js';
import { storable } from '../audit.js';
import { type Change, type ChangeSummary, type Kind, type Resource, summarize } from '../edits/kinds.js';
import type { Keyring } from '../secrets/keyring.js';
import { mapSecrets, withField } from '../secrets/secret-fields.js';
import { MASK } from '../secrets/secrets.js';
import type { Version } from './snapshot.js';

/** The layout of `body` and `secrets`. A release that changes it must go on reading this one. */
const FORMAT = 1;
/** Keeps one statement well under the 32,766 values that SQLite takes. */
const ROWS_PER_STATEMENT = 500;
/** How many of its changes a revision names in a list. */
export const CHANGES_LISTED = 20;

interface Row {
  kind: Kind;
  id: string;
  revision: number;
  position: number;
  format: number;
  /** JSON with every literal secret masked; null for a deletion. */
  body: string | null;
  key_id: string | null;
  /** The masked values with their paths, encrypted. */
  secrets: string | null;
}
const COLUMNS = 'kind, id, revision, position, format, body, key_id, secrets';

export interface Revision {
  revision: number;
  at: string;
  actor: string;
  via: string;
  action: string;
  changeCount: number;
  changes: ChangeSummary[];
}

// Binding secrets to the body means that one who can write to the store cannot point them at another address.
const contextOf = ({ kind, body }: Pick<Row, 'kind' | 'body'>) => `${kind} ${body}`;

export class History {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  async head(): Promise<number> {
    const [row] = await this.database.query<{ head: number | null }>(
      'SELECT MAX(revision) AS head FROM config_revisions',
    );
    return row?.head ?? 0;
  }

  /** The latest version of everything written after `revision`. One statement, so it never sees half a revision. */
  since(revision: number): Promise<Version[]> {
    return this.#select('revision > ? AND replaced_in IS NULL ORDER BY position', [revision]);
  }

  /** As they were at `revision`, the resources that later revisions have touched. */
  async undoneTo(revision: number): Promise<Pick<Version, 'kind' | 'id' | 'value'>[]> {
    const touched = await this.database.query<Pick<Row, 'kind' | 'id'>>(
      'SELECT kind, id FROM config_versions WHERE revision > ? AND replaced_in IS NULL',
      [revision],
    );
    const earlier = await this.#select('revision <= ? AND replaced_in > ? ORDER BY position', [revision, revision]);
    const existed = new Set(earlier.map(({ kind, id }) => `${kind}/${id}`));
    const added = touched.filter(({ kind, id }) => !existed.has(`${kind}/${id}`));
    return [...earlier, ...added.map(({ kind, id }) => ({ kind, id, value: undefined }))];
  }

  /** What the revisions made by one of `actions` changed in resources of this kind that existed before and after. */
  async editsBy<K extends Kind>(kind: K, actions: readonly string[]) {
    const chosen = `FROM config_revisions WHERE action IN (${actions.map(() => '?')})`;
    const revisions = await this.database.query<{ revision: number; at: number }>(`SELECT revision, at ${chosen}`, [
      ...actions,
    ]);
    if (revisions.length === 0) return [];
    const times = new Map(revisions.map(({ revision, at }) => [revision, at]));
    const named = (column: string) => `kind = ? AND body IS NOT NULL AND ${column} IN (SELECT revision ${chosen})`;
    const written = await this.#select(named('revision'), [kind, ...actions]);
    const after = new Map(written.map(({ revision, id, value }) => [`${revision} ${id}`, value as Resource<K>]));
    const replaced = await this.database.query<Row & { replaced_in: number }>(
      `SELECT ${COLUMNS}, replaced_in FROM config_versions WHERE ${named('replaced_in')}`,
      [kind, ...actions],
    );
    return replaced.flatMap((row) => {
      const [at, value] = [times.get(row.replaced_in), after.get(`${row.replaced_in} ${row.id}`)];
      return at === undefined || !value ? [] : { at, before: this.#decode(row) as Resource<K>, after: value };
    });
  }

  /** Newest first, from `latest` down. */
  async list(latest: number, limit: number): Promise<Revision[]> {
    const rows = await this.database.query<Omit<Revision, 'at' | 'changes'> & { at: number; changes: string }>(
      `SELECT revision, at, actor, via, action, change_count AS "changeCount", changes
       FROM config_revisions WHERE revision <= ? ORDER BY revision DESC LIMIT ?`,
      [latest, limit],
    );
    return rows.map((row) => ({ ...row, at: new Date(row.at).toISOString(), changes: JSON.parse(row.changes) }));
  }

  async changesIn(revision: number): Promise<Change[]> {
    const replaced = await this.#select('replaced_in = ?', [revision]);
    const before = new Map(replaced.map(({ kind, id, value }) => [`${kind}/${id}`, value]));
    const written = await this.#select('revision = ? ORDER BY position', [revision]);
    return written.map(({ kind, id, value }) => ({ kind, id, before: before.get(`${kind}/${id}`), after: value }));
  }

  /** Claims the number `revision`. False if another host has it: the key makes concurrent claims wait for each other. */
  async claim(transaction: Queryable, revision: number, call: Call, changes: readonly Change[]): Promise<boolean> {
    const listed = JSON.stringify(changes.slice(0, CHANGES_LISTED).map(summarize));
    const claimed = await transaction.query(
      `INSERT INTO config_revisions (revision, at, actor, via, action, change_count, changes)
       VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING revision`,
      [revision, Date.now(), storable(call.actor), call.via, call.action, changes.length, listed],
    );
    return claimed.length > 0;
  }

  async write(transaction: Queryable, revision: number, versions: readonly Version[]): Promise<void> {
    for (const kind of new Set(versions.map((version) => version.kind))) {
      const ofKind = versions.filter((version) => version.kind === kind);
      for (let i = 0; i < ofKind.length; i += ROWS_PER_STATEMENT) {
        const batch = ofKind.slice(i, i + ROWS_PER_STATEMENT);
        await transaction.query(
          `UPDATE config_versions SET replaced_in = ?
           WHERE kind = ? AND id IN (${batch.map(() => '?')}) AND replaced_in IS NULL`,
          [revision, kind, ...batch.map(({ id }) => id)],
        );
        await transaction.query(
          `INSERT INTO config_versions (${COLUMNS}) VALUES ${batch.map(() => '(?, ?, ?, ?, ?, ?, ?, ?)')}`,
          batch.flatMap((version) => this.#encode(version)),
        );
      }
    }
  }

  /** Moves every secret, past ones too, to the present master key. Gives the number of rows rewritten. */
  async reseal(): Promise<number> {
    const { keyId } = this.keyring;
    const rows = await this.database.query<Row & { key_id: string; secrets: string }>(
      `SELECT ${COLUMNS} FROM config_versions WHERE key_id IS NOT NULL AND key_id <> ?`,
      [keyId],
    );
    if (rows.length === 0) return 0;
    await this.database.transaction(async (transaction) => {
      // In one order on every host, so that two which start together cannot deadlock.
      for (const row of rows.sort((a, b) => a.revision - b.revision || a.position - b.position)) {
        const sealed = this.keyring.seal(this.keyring.open(row.key_id, row.secrets, contextOf(row)), contextOf(row));
        await transaction.query(
          'UPDATE config_versions SET key_id = ?, secrets = ? WHERE kind = ? AND id = ? AND revision = ?',
          [keyId, sealed, row.kind, row.id, row.revision],
        );
      }
    });
    return rows.length;
  }

  async #select(condition: string, values: SqlValue[]): Promise<Version[]> {
    const rows = await this.database.query<Row>(`SELECT ${COLUMNS} FROM config_versions WHERE ${condition}`, values);
    return rows.map((row) => {
      const { kind, id, revision, position } = row;
      return { kind, id, revision, position, value: this.#decode(row) };
    });
  }

  #encode({ kind, id, revision, position, value }: Version): SqlValue[] {
    const literals: [FieldPath, string][] = [];
    const masked = mapSecrets(kind, value, (field) => {
      if (typeof field.value !== 'string') return field.value;
      literals.push([field.path, field.value]);
      return MASK;
    });
    const body = masked ? JSON.stringify(masked) : null;
    const sealed = literals.length ? this.keyring.seal(JSON.stringify(literals), contextOf({ kind, body })) : null;
    return [kind, id, revision, position, FORMAT, body, sealed && this.keyring.keyId, sealed];
  }

  #decode(row: Row): Resource | undefined {
    if (row.format > FORMAT) throw new Error(`${row.kind}/${row.id} was stored by a later release of Weir`);
    if (row.body === null) return undefined;
    const masked: Resource = JSON.parse(row.body);
    if (!row.key_id || !row.secrets) return masked;
    const literals: [FieldPath, string][] = JSON.parse(this.keyring.open(row.key_id, row.secrets, contextOf(row)));
    return literals.reduce((resource, [path, text]) => withField(resource, path, text), masked);
  }
}
