// Restoring a revision and applying a document go back on the operator's own work, never on what customers rely on.
import { isDeepStrictEqual } from 'node:util';
import type { Profile } from '../../config/schema/auth.js';
import type { Client, Product } from '../../config/schema/document.js';
import type { Queryable } from '../../store/database.js';
import type { ReportedFault } from '../refusals.js';
import { Snapshot } from '../revisions/snapshot.js';
import { tokenHashOf } from '../secrets/secrets.js';
import type { ManagementService } from '../service.js';
import { signedUpClients } from './effects.js';
import { isRecord, KINDS, NOUNS, type Resource } from './kinds.js';
import { usersOf } from './references.js';
import { replacedAmong } from './replaced-tokens.js';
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

/** A client loses a limit that its product, once restored, does not have, or the restore would be refused. */
function droppingLimits(snapshot: Snapshot, edits: readonly Edit[], clients: Iterable<Client>): Spared {
  const restored = (kind: Edit['kind']) =>
    new Map(edits.flatMap((edit) => (edit.kind === kind && edit.value ? [[edit.id, edit.value] as const] : [])));
  const [products, edited] = [restored('products') as Map<string, Product>, restored('clients')];
  const fitted = new Map<string, Edit>();
  const warnings: ReportedFault[] = [];
  for (const client of clients) {
    const { id, limits = {} } = client;
    const product = products.get(client.product ?? '') ?? snapshot.get('products', client.product ?? '');
    if (!product || !(products.has(product.id) || edited.has(id))) continue;
    const all = Object.entries(limits);
    const kept = all.filter(([label]) => product.metrics?.some((each) => each.label === label && each.limit));
    if (kept.length === all.length) continue;
    fitted.set(id, { kind: 'clients', id, value: withLimits(client, kept) });
    const message = `a limit is dropped, since the product "${product.id}" had none of that label then`;
    warnings.push({ resource: `clients/${id}`, path: ['limits'], message });
  }
  const others = edits.filter(({ kind, id }) => kind !== 'clients' || !fitted.has(id));
  return { edits: [...others, ...fitted.values()], warnings };
}

/** The fields of a client that no restore changes, and why. */
const CUSTOMERS_OWN = {
  product: 'the client stays on its present product, with its limits, since a restore moves no customer',
  since: "the client's billing months start as they do now, since a restore changes no customer's terms",
  timeZone: "the client keeps its time zone, since a restore changes no customer's terms",
  profiles: "the client's keys stay as they are, since a restore neither revives nor revokes one",
} as const;

const STAYS_DELETED =
  'this client stays deleted, since its keys would work and its fee run again; create it anew if that is meant';

/** `chosen` is from `everSetInPortal`. */
function restoredClient(earlier: Client, present: Client, chosen: ReadonlySet<string>) {
  const fields = (Object.keys(CUSTOMERS_OWN) as (keyof typeof CUSTOMERS_OWN)[]).filter(
    (field) => !isDeepStrictEqual(earlier[field], present[field]),
  );
  // What the customer chose then must not come back as the operator's.
  const limits = Object.entries((fields.includes('product') ? present : earlier).limits ?? {}).filter(
    ([label, units]) => !chosen.has(`${present.id} ${label} ${units}`) || present.limits?.[label] === units,
  );
  const value = earlier.limits || present.limits ? withLimits(earlier, limits) : { ...earlier };
  for (const field of fields) {
    if (present[field] === undefined) delete value[field];
    else Object.assign(value, { [field]: present[field] });
  }
  const warnings = fields.map(
    (field): ReportedFault => ({ resource: `clients/${present.id}`, path: [field], message: CUSTOMERS_OWN[field] }),
  );
  return { value, warnings };
}

/** Who is a client, on which product and calendar and with which keys, stays as it is. */
export async function restoring(service: ManagementService, snapshot: Snapshot, revision: number): Promise<Spared> {
  const undone = await service.history.undoneTo(revision);
  const clients = new Map(snapshot.all('clients').map((client) => [client.id, client]));
  const chosen = await everSetInPortal(service.database);
  const leftAlone: ReportedFault[] = [];
  const edits = undone.flatMap((edit): Edit[] => {
    if (edit.kind !== 'clients') return [edit];
    if (!edit.value) return [];
    const present = clients.get(edit.id);
    if (!present) {
      leftAlone.push({ resource: `clients/${edit.id}`, path: [], message: STAYS_DELETED });
      return [];
    }
    const { value, warnings } = restoredClient(edit.value as Client, present, chosen);
    leftAlone.push(...warnings);
    clients.set(edit.id, value);
    return [{ ...edit, value }];
  });
  const fitted = droppingLimits(snapshot, edits, clients.values());
  const kept = keepingWhatIsUsed(snapshot, fitted.edits, [...clients.values(), ...signedUpClients(service.roster)]);
  return { edits: kept.edits, warnings: [...leftAlone, ...fitted.warnings, ...kept.warnings] };
}

/** A document undoes no rotation: it neither brings the old token back, nor, by holding the new one, cuts the overlap short. */
export async function keepingRotations(
  service: ManagementService,
  snapshot: Snapshot,
  edits: readonly Edit[],
): Promise<Spared> {
  const suspects = edits.flatMap((edit) => {
    const sent: unknown = edit.kind === 'clients' && isRecord(edit.value) && edit.value.profiles;
    return (Array.isArray(sent) ? sent : []).flatMap((profile, place) => {
      if (!isRecord(profile) || !isRecord(profile.auth)) return [];
      const { token, tokenHash = '' } = profile.auth;
      const readable =
        typeof tokenHash === 'string' && (token === undefined || typeof token === 'string' || isRecord(token));
      const hash = readable ? tokenHashOf(profile as Profile) : undefined;
      const current = snapshot.get('clients', edit.id)?.profiles?.find(({ id }) => id === profile.id);
      if (!hash || !/^[0-9a-f]+$/.test(hash)) return [];
      // A token that works now is only moving to another profile.
      if (!current && snapshot.tokenOwner(hash)) return [];
      const same = current !== undefined && hash === tokenHashOf(current);
      return !same || (current.previousTokens && !profile.previousTokens) ? { edit, place, hash, current, same } : [];
    });
  });
  const replaced = await replacedAmong(
    service,
    suspects.flatMap(({ hash, same }) => (same ? [] : hash)),
  );
  const mended = new Map<Edit, (Profile | undefined)[]>();
  const warnings: ReportedFault[] = [];
  for (const { edit, place, hash, current, same } of suspects) {
    if (!same && !replaced.has(hash)) continue;
    const profiles = mended.get(edit) ?? (edit.value as Required<Client>).profiles;
    const profile = current && {
      ...(profiles[place] as Profile),
      ...(!same && { auth: current.auth }),
      previousTokens: current.previousTokens,
    };
    mended.set(edit, profiles.with(place, profile as Profile));
    if (same) continue;
    const path = ['profiles', place, 'auth'];
    const message = `this token has been replaced by rotation; ${current ? 'the new one is kept' : 'its profile is left out'}`;
    warnings.push({ resource: `clients/${edit.id}`, path: edit.locate?.(path) ?? path, message });
  }
  const mend = (edit: Edit): Edit => {
    const profiles = mended.get(edit)?.filter((profile) => profile !== undefined);
    return profiles ? { ...edit, value: { ...(edit.value as Client), profiles } } : edit;
  };
  return { edits: edits.map(mend), warnings };
}
