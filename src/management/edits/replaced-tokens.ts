// The tokens that rotation has replaced, by their hashes.
import type { Profile } from '../../config/schema/auth.js';
import type { Queryable } from '../../store/database.js';
import { queryWith } from '../../store/sql.js';
import { tokenHashOf } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';

const ROTATIONS = ['clients.rotate_token', 'portal.rotate_token', 'rotate_client_token'];
/** The migration that made the table `replaced_tokens`. */
const NOTED_SINCE = 3;

export async function noteReplacedToken(store: Queryable, profile: Profile | undefined): Promise<void> {
  const hash = profile && tokenHashOf(profile);
  if (!hash) return;
  await store.query('INSERT INTO replaced_tokens (hash, at) VALUES (?, ?) ON CONFLICT DO NOTHING', [hash, Date.now()]);
}

/** The first release noted no rotation, but each is a revision. */
async function replacedInRevisions({ database, history }: ManagementService): Promise<string[]> {
  const [noted] = await database.query<{ at: number }>('SELECT at FROM schema_migrations WHERE version = ?', [
    NOTED_SINCE,
  ]);
  return (await history.editsBy('clients', ROTATIONS)).flatMap(({ at, before, after }) => {
    const kept = new Set(after.profiles?.map((profile) => JSON.stringify(profile.auth)));
    return (before.profiles ?? []).flatMap((profile) => {
      // A variable may hold another token by now, so it is only asked where no note can say what it held.
      const unknown = profile.auth.type === 'token' && typeof profile.auth.token === 'object' && at >= (noted?.at ?? 0);
      return unknown || kept.has(JSON.stringify(profile.auth)) ? [] : (tokenHashOf(profile) ?? []);
    });
  });
}

/** It may name others besides. */
export async function replacedAmong(service: ManagementService, hashes: readonly string[]): Promise<Set<string>> {
  if (hashes.length === 0) return new Set();
  const rows = await queryWith<{ hash: string }>(
    service.database,
    { id: 'TEXT' },
    hashes.map((hash) => [hash]),
    'SELECT hash FROM input CROSS JOIN replaced_tokens WHERE hash = input.id',
  );
  return new Set([...rows.map(({ hash }) => hash), ...(await replacedInRevisions(service))]);
}
