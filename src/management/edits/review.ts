// Turns edits into checked changes. The result is valid as a whole, yet only what an edit can affect is looked at again.
import type { z } from 'zod';
import type { Fault, FieldPath } from '../../config/fault.js';
import type { Limits } from '../../config/limits.js';
import { parseWith } from '../../config/parse.js';
import type { Client, Config } from '../../config/schema/document.js';
import { checkClient, checkConfig } from '../../offline/check.js';
import type { Role } from '../access.js';
import { invalid, type ReportedFault } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { adminOnly, guardCredentials } from '../secrets/credential-guard.js';
import { secretFields } from '../secrets/secret-fields.js';
import { MASK, tokenHashOf, unmasked, withHashedTokens } from '../secrets/secrets.js';
import { forGateway } from '../secrets/variables.js';
import { type Catalog, type Change, changesOf, type Kind, type Resource, resourcesOf, SCHEMAS } from './kinds.js';
import { clientUses } from './references.js';

export interface Edit {
  kind: Kind;
  id: string;
  /** Unchecked; undefined deletes. */
  value: unknown;
  /** Where a field of the resource is in what the caller sent, if not in the same place. */
  locate?(path: FieldPath): FieldPath;
}

export interface Checks {
  /** The variables of `--expose-env`. */
  exposed: Record<string, string>;
  limits: Limits;
}

export interface Findings {
  faults: ReportedFault[];
  warnings: ReportedFault[];
}

const within = (kind: Kind, id: string) => (fault: Fault) => ({ ...fault, resource: `${kind}/${id}` });

export const touchesCatalog = (changes: readonly Change[]): boolean => changes.some(({ kind }) => kind !== 'clients');

/** The edits that change something, with their masks filled in and their tokens still in clear. */
export function readEdits(snapshot: Snapshot, edits: readonly Edit[], role: Role | undefined): Change[] {
  const faults: ReportedFault[] = [];
  const changes = edits.flatMap(({ kind, id, value, locate }): Change[] => {
    const before = snapshot.get(kind, id);
    if (value === undefined) return before ? [{ kind, id, before, after: undefined }] : [];
    const parsed = parseWith(SCHEMAS[kind] as z.ZodType<Resource>, value);
    // Even an unchanged one: accepting it would confirm a guess.
    if (kind === 'credentials' && role !== 'admin' && hasLiteralSecret(value)) throw adminOnly('write credentials');
    const after = parsed.value && unmasked(kind, parsed.value, before, parsed.faults);
    for (const fault of parsed.faults)
      faults.push(within(kind, id)({ ...fault, path: locate?.(fault.path) ?? fault.path }));
    const same = after && JSON.stringify(withHashedTokens(kind, after)) === JSON.stringify(before);
    return same ? [] : [{ kind, id, before, after }];
  });
  if (faults.length) throw invalid(faults);
  return changes;
}

const hasLiteralSecret = (credential: unknown) =>
  secretFields('credentials', credential).some(({ value }) => typeof value === 'string' && value !== MASK);

/** Checks a stored catalog together with some clients. What an earlier release let into the store is only warned of. */
export function checkCatalog(
  stored: Catalog,
  clients: Client[],
  { exposed, limits }: Checks,
  alreadyStored = (_text: string) => true,
): Findings {
  const { catalog, environment } = forGateway(stored, exposed);
  const config: Config = { ...catalog, clients };
  const { faults, warnings } = checkConfig(config, { variables: environment.variables, limits, alreadyStored });
  const place = (fault: Fault): ReportedFault => {
    const [kind, index, ...path] = fault.path;
    const resource = typeof index === 'number' ? resourcesOf(config, kind as Kind)[index] : undefined;
    return resource ? within(kind as Kind, resource.id)({ ...fault, path }) : fault;
  };
  return { faults: faults.map(place), warnings: warnings.map(place) };
}

/** Unchanged clients that a change of the catalog could leave invalid. */
function affectedClients(snapshot: Snapshot, changes: readonly Change[], edited: ReadonlySet<string>): Client[] {
  const tests = (['apis', 'products', 'policies'] as const).flatMap((kind) => {
    const gone = new Set(changesOf(changes, kind).flatMap(({ id, after }) => (after ? [] : id)));
    return gone.size ? (client: Client) => clientUses(client, kind, gone) : [];
  });
  const products = new Set(changesOf(changes, 'products').map(({ id }) => id));
  if (products.size) tests.push((client) => client.limits !== undefined && clientUses(client, 'products', products));
  const referring = tests.length ? snapshot.all('clients').filter((client) => tests.some((test) => test(client))) : [];
  return [...new Set([...referring, ...snapshot.clientsReadingVariables()])].filter(({ id }) => !edited.has(id));
}

function repeatedTokens(snapshot: Snapshot, clients: readonly Client[], edited: ReadonlySet<string>): ReportedFault[] {
  const owners = new Map<string, string>();
  return clients.flatMap((client) =>
    (client.profiles ?? []).flatMap((profile, i) => {
      const hash = tokenHashOf(profile);
      if (!hash) return [];
      const stored = snapshot.tokenOwner(hash);
      const owner = owners.get(hash) ?? (stored && !edited.has(stored) ? stored : undefined);
      owners.set(hash, client.id);
      if (!owner) return [];
      return within(
        'clients',
        client.id,
      )({ path: ['profiles', i, 'auth'], message: 'another profile has the same token' });
    }),
  );
}

function checkChanges(snapshot: Snapshot, changes: readonly Change[], after: Catalog, checks: Checks): Findings {
  const edited = new Set(changesOf(changes, 'clients').map(({ id }) => id));
  const clients = changesOf(changes, 'clients').flatMap((change) => change.after ?? []);
  let findings: Findings;
  let catalogText: string | undefined;
  const alreadyStored = (text: string) => {
    catalogText ??= JSON.stringify(snapshot.catalog);
    return catalogText.includes(JSON.stringify(text));
  };
  if (touchesCatalog(changes)) {
    findings = checkCatalog(after, [...clients, ...affectedClients(snapshot, changes, edited)], checks, alreadyStored);
  } else {
    const options = { variables: forGateway(after, checks.exposed).environment.variables, limits: checks.limits };
    const faults = clients.flatMap((client) =>
      checkClient(client, after, options).faults.map(within('clients', client.id)),
    );
    findings = { faults, warnings: [] };
  }
  return findings.faults.length ? findings : { ...findings, faults: repeatedTokens(snapshot, clients, edited) };
}

const hashed = <K extends Kind>(change: Change<K>): Change<K> => ({
  ...change,
  after: change.after && withHashedTokens(change.kind, change.after),
});

/** The same for clients that signed up. Their records are not encrypted, so they hold no secret but a token's hash. */
export function reviewSignedUp(
  changes: readonly Change<'clients'>[],
  snapshot: Snapshot,
  signedUp: Snapshot,
  checks: Checks,
) {
  const clients = changes.flatMap(({ after }) => after ?? []);
  const unfit = clients.flatMap(({ id, profiles = [] }) =>
    profiles.flatMap(({ auth }, i) => {
      const message = 'a client that signed up can have only tokens, given as text';
      return auth.type === 'token' && typeof auth.token !== 'object'
        ? []
        : within('clients', id)({ path: ['profiles', i, 'auth'], message });
    }),
  );
  const faults = [
    ...(unfit.length ? unfit : checkChanges(snapshot, changes, snapshot.catalog, checks).faults),
    ...repeatedTokens(signedUp, clients, new Set(changes.map(({ id }) => id))),
  ];
  if (faults.length) throw invalid(faults);
  return changes.map(hashed);
}

/** Gives the changes as they are to be stored, or throws what is wrong with them. */
export function review(snapshot: Snapshot, edits: readonly Edit[], role: Role | undefined, checks: Checks) {
  const changes = readEdits(snapshot, edits, role);
  const after = touchesCatalog(changes) ? snapshot.catalogAfter(changes) : snapshot.catalog;
  if (role !== 'admin') guardCredentials(changes, snapshot.catalog, after);
  const { faults, warnings } = checkChanges(snapshot, changes, after, checks);
  const sent = new Map(edits.map((edit) => [`${edit.kind}/${edit.id}`, edit]));
  const locate = (fault: ReportedFault) => ({
    ...fault,
    path: sent.get(fault.resource ?? '')?.locate?.(fault.path) ?? fault.path,
  });
  if (faults.length) throw invalid(faults.map(locate));
  return {
    changes: changes.map(hashed),
    warnings: warnings.filter(({ resource }) => !resource || sent.has(resource)).map(locate),
  };
}
