// Restoring a revision and applying a document go back on the operator's own work, never on what customers rely on.
import type { Profile } from '../../config/schema/auth.js';
import type { Client, Product } from '../../config/schema/document.js';
import type { Queryable } from '../../store/database.js';
import { queryWith } from '../../store/sql.js';
import type { ReportedFault } from '../refusals.js';
import { Snapshot } from '../revisions/snapshot.js';
import { tokenHashOf } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';
import { signedUpClients } from './effects.js';
import { isRecord, KINDS, NOUNS, type Resource } from './kinds.js';
import { usersOf } from './references.js';
import type { Edit } from './review.js';

export interface Spared {
  edits: Edit[];
  warnings: ReportedFault[];
}

/** One for each way of referring to the catalog, since many clients are alike. */
function samplesOf(clients: readonly Client[]): Client[] {
  const way = ({ product, apis, policy, profiles }: Client) =>
    JSON.stringify([product, apis, policy, profiles?.flatMap((profile) => profile.policy ?? [])]);
  return [...new Map(clients.map((client) => [way(client), client])).values()];
}

/** Drops the deletions of what `clients` need, directly or through their products. */
function keepingWhatIsUsed(snapshot: Snapshot, edits: readonly Edit[], clients: readonly Client[]): Spared {
  const after = new Snapshot();
  const put = (kind: Edit['kind'], id: string, value: unknown) =>
    after.advance([{ kind, id, value: value as Resource | undefined, revision: 0, position: 0 }]);
  for (const kind of KINDS) if (kind !== 'clients') for (const each of snapshot.all(kind)) put(kind, each.id, each);
  for (const { kind, id, value } of edits) if (kind !== 'clients') put(kind, id, value);
  for (const [i, client] of samplesOf(clients).entries()) put('clients', `${i}`, client);
  const kept = new Set<Edit>();
  const warnings: ReportedFault[] = [];
  // Each kind is referred to only by those before it.
  for (const kind of ['products', 'apis', 'policies', 'credentials'] as const) {
    for (const edit of edits) {
      const { id } = edit;
      const [user] = edit.kind === kind && !edit.value && snapshot.get(kind, id) ? usersOf(after, kind, id) : [];
      if (!user) continue;
      put(kind, id, snapshot.get(kind, id));
      kept.add(edit);
      warnings.push({
        resource: `${kind}/${id}`,
        path: [],
        message: `this ${NOUNS[kind]} is kept, since ${user} needs it`,
      });
    }
  }
  return { edits: edits.filter((edit) => !kept.has(edit)), warnings };
}

/** As `client label units`. The release before wrote a customer's own limit into its configuration. */
async function everSetInPortal(store: Queryable): Promise<Set<string>> {
  const rows = await store.query<{ actor: string; detail: string }>(
    "SELECT actor, detail FROM audit_entries WHERE action = 'portal.set_limit' AND revision IS NOT NULL",
  );
  return new Set(
    rows.map(({ actor, detail }) => {
      const { metric, units } = JSON.parse(detail).arguments;
      return `${actor} ${metric} ${units}`;
    }),
  );
}

function withLimits({ limits: _, ...client }: Client, limits: [string, number][]): Client {
  return limits.length > 0 ? { ...client, limits: Object.fromEntries(limits) } : client;
}

/** A client that stays loses a limit that its restored product does not have, or the restore would be refused. */
function droppingLimits(edits: readonly Edit[], clients: Iterable<Client>): Spared {
  const restored = (kind: Edit['kind']) =>
    new Map(edits.flatMap((edit) => (edit.kind === kind && edit.value ? [[edit.id, edit.value] as const] : [])));
  const [products, edited] = [restored('products') as Map<string, Product>, restored('clients')];
  const spared: Spared = { edits: [...edits], warnings: [] };
  for (const client of clients) {
    const { id, limits = {} } = client;
    const product = products.get(client.product ?? '');
    if (!product || edited.has(id)) continue;
    const all = Object.entries(limits);
    const kept = all.filter(([label]) => product.metrics?.some((each) => each.label === label && each.limit));
    if (kept.length === all.length) continue;
    spared.edits.push({ kind: 'clients', id, value: withLimits(client, kept) });
    const message = `a limit is dropped, since the product "${product.id}" had none of that label then`;
    spared.warnings.push({ resource: `clients/${id}`, path: ['limits'], message });
  }
  return spared;
}

/** Clients made since stay. Every client keeps the keys that it has, or had last. */
export async function restoring(service: ManagementService, snapshot: Snapshot, revision: number): Promise<Spared> {
  const undone = await service.history.undoneTo(revision);
  const deleted = undone.flatMap(({ kind, id, value }) =>
    kind === 'clients' && value && !snapshot.get(kind, id) ? id : [],
  );
  const lastSeen = await service.history.lastOf('clients', deleted);
  const clients = new Map(snapshot.all('clients').map((client) => [client.id, client]));
  const customers = await everSetInPortal(service.database);
  const edits = undone.flatMap((edit): Edit[] => {
    if (edit.kind !== 'clients') return [edit];
    if (!edit.value) return [];
    const { profiles: _, ...earlier } = edit.value as Client;
    const { profiles } = clients.get(edit.id) ?? lastSeen.get(edit.id) ?? {};
    // What the customer chose then must not come back as the operator's.
    const limits = Object.entries(earlier.limits ?? {}).filter(
      ([label, units]) =>
        !customers.has(`${edit.id} ${label} ${units}`) || clients.get(edit.id)?.limits?.[label] === units,
    );
    const value = { ...(earlier.limits ? withLimits(earlier, limits) : earlier), ...(profiles && { profiles }) };
    clients.set(edit.id, value);
    return [{ ...edit, value }];
  });
  const fitted = droppingLimits(edits, clients.values());
  const kept = keepingWhatIsUsed(snapshot, fitted.edits, [...clients.values(), ...signedUpClients(service.roster)]);
  return { edits: kept.edits, warnings: [...fitted.warnings, ...kept.warnings] };
}

export async function noteReplacedToken(store: Queryable, profile: Profile | undefined): Promise<void> {
  const hash = profile && tokenHashOf(profile);
  if (!hash) return;
  await store.query('INSERT INTO replaced_tokens (hash, at) VALUES (?, ?) ON CONFLICT DO NOTHING', [hash, Date.now()]);
}

/** A document undoes no rotation: it neither brings the old token back, nor, by holding the new one, cuts the overlap short. */
export async function keepingRotations(store: Queryable, snapshot: Snapshot, edits: readonly Edit[]): Promise<Spared> {
  const suspects = edits.flatMap((edit) => {
    const sent: unknown = edit.kind === 'clients' && isRecord(edit.value) && edit.value.profiles;
    return (Array.isArray(sent) ? sent : []).flatMap((profile, place) => {
      if (!isRecord(profile) || !isRecord(profile.auth)) return [];
      const { token, tokenHash = '' } = profile.auth;
      const readable =
        typeof tokenHash === 'string' && (token === undefined || typeof token === 'string' || isRecord(token));
      const hash = readable ? tokenHashOf(profile as Profile) : undefined;
      const current = snapshot.get('clients', edit.id)?.profiles?.find(({ id }) => id === profile.id);
      if (!hash || !/^[0-9a-f]+$/.test(hash) || !current) return [];
      const same = hash === tokenHashOf(current);
      return !same || (current.previousTokens && !profile.previousTokens) ? { edit, place, hash, current, same } : [];
    });
  });
  const rows = await queryWith<{ hash: string }>(
    store,
    { id: 'TEXT' },
    suspects.map(({ hash }) => [hash]),
    'SELECT hash FROM input CROSS JOIN replaced_tokens WHERE hash = input.id',
  );
  const replaced = new Set(rows.map(({ hash }) => hash));
  const mended = new Map<Edit, Edit>();
  const warnings: ReportedFault[] = [];
  for (const { edit, place, hash, current, same } of suspects) {
    if (!same && !replaced.has(hash)) continue;
    const client = (mended.get(edit) ?? edit).value as Required<Client>;
    const profile = {
      ...client.profiles[place],
      ...(!same && { auth: current.auth }),
      previousTokens: current.previousTokens,
    };
    mended.set(edit, { ...edit, value: { ...client, profiles: client.profiles.with(place, profile as Profile) } });
    if (same) continue;
    const path = ['profiles', place, 'auth'];
    const message = 'this token has been replaced by rotation; the new one is kept';
    warnings.push({ resource: `clients/${edit.id}`, path: edit.locate?.(path) ?? path, message });
  }
  return { edits: edits.map((edit) => mended.get(edit) ?? edit), warnings };
}
