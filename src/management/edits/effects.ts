// What an edit does to customers: whose bill or access it changes, and what it must not take from those who signed up.
import { isDeepStrictEqual } from 'node:util';
import { offerOf } from '../../billing/offers.js';
import type { Api } from '../../config/schema/api.js';
import type { Client, Product } from '../../config/schema/document.js';
import { isGranted } from '../../gateway/grants.js';
import type { Roster } from '../accounts/roster.js';
import { invalid, type ReportedFault, stillUsed } from '../refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { tokenHashes } from '../secrets/secrets.js';
import { type Change, changesOf, NOUNS } from './kinds.js';
import { clientUses } from './references.js';

export interface Effect {
  kind: 'bill' | 'access' | 'account';
  message: string;
  /** The first few of them. */
  clients: string[];
  count: number;
}

const CLIENTS_NAMED = 20;

const TAKES_OVER =
  'a deleted client had this id, and this one takes over its account: usage, balances, credits and invoices';

const differs = <T>({ before, after }: { before?: T; after?: T }, part: (resource: T) => unknown): boolean =>
  before !== undefined && (after === undefined || !isDeepStrictEqual(part(before), part(after)));

const cost = (product: Product) => [
  offerOf(product).fee,
  offerOf(product).metrics.map(({ terms }, i) => [terms, product.metrics?.[i]?.usage]),
];

const reach = ({ apis, policy, metrics = [] }: Product) => [
  apis,
  policy,
  metrics.flatMap(({ label, limit, prepaid }) => (limit || prepaid ? [[label, limit, prepaid]] : [])),
];

/** Where it is served, and how it is guarded. */
const doorsOf = ({ status, basePath, hosts, auth, keyIn, policy, endpoints }: Api) =>
  (status === 'draft' ? [] : (endpoints ?? [undefined]))
    .filter((endpoint) => endpoint?.status !== 'draft')
    .map((endpoint) =>
      JSON.stringify([basePath, hosts, auth, keyIn, policy, endpoint?.path, endpoint?.methods, endpoint?.scopes]),
    );

function ofClient(change: Change<'clients'>, roster: Roster): [Effect['kind'], string][] {
  const { id, before, after } = change;
  if (!before) return roster.accounts.get(id)?.deleted ? [['account', TAKES_OVER]] : [];
  if (!after) return [['access', 'the client is deleted: its keys stop working and its fee ends']];
  const kept = (profile: unknown) => after.profiles?.some((other) => isDeepStrictEqual(profile, other));
  const found: [boolean, Effect['kind'], string][] = [
    [
      before.product !== after.product,
      'bill',
      `the client moves from ${before.product ?? 'no product'} to ${after.product ?? 'no product'}`,
    ],
    [
      differs(change, (each) => [each.since, each.timeZone]),
      'bill',
      "the client's months and windows start at another time",
    ],
    [
      differs(change, (each) => [each.apis, each.policy, each.limits]),
      'access',
      "the client's grants or limits change",
    ],
    [!(before.profiles ?? []).every(kept), 'access', "one of the client's keys changes or is removed"],
  ];
  return found.flatMap(([holds, ...effect]) => (holds ? [effect] : []));
}

/** `snapshot` is the configuration before the changes. */
export function effectsOf(changes: readonly Change[], snapshot: Snapshot, roster: Roster): Effect[] {
  const effects = new Map<string, Effect>();
  const add = (kind: Effect['kind'], message: string, id: string) => {
    const effect = effects.get(message) ?? { kind, message, clients: [], count: 0 };
    effects.set(message, effect);
    if (effect.count++ < CLIENTS_NAMED) effect.clients.push(id);
  };
  let everyone: Client[] | undefined;
  const addAll = (kind: Effect['kind'], message: string, test: (client: Client, product?: Product) => unknown) => {
    everyone ??= roster.clients();
    for (const client of everyone)
      if (test(client, snapshot.get('products', client.product ?? ''))) add(kind, message, client.id);
  };
  for (const change of changesOf(changes, 'products')) {
    const isOn = (client: Client) => client.product === change.id;
    if (differs(change, cost)) addAll('bill', `the product "${change.id}" is charged differently from now on`, isOn);
    if (differs(change, reach)) addAll('access', `the grants or limits of the product "${change.id}" change`, isOn);
  }
  const policies = new Set(
    changesOf(changes, 'policies').flatMap((change) => (differs(change, ({ limits }) => limits) ? change.id : [])),
  );
  if (policies.size > 0) {
    addAll(
      'access',
      `rate limits change: ${[...policies].slice(0, 5).join(', ')}`,
      (client, product) =>
        clientUses(client, 'policies', policies) || policies.has(client.policy ?? product?.policy ?? ''),
    );
  }
  const apis = new Set(
    changesOf(changes, 'apis').flatMap(({ id, before, after }) => {
      const open = new Set(after && doorsOf(after));
      return before && doorsOf(before).some((door) => !open.has(door)) ? id : [];
    }),
  );
  if (apis.size > 0) {
    const covers = (grant: string) => grant === '*' || apis.has(grant.split('.')[0] ?? '');
    addAll(
      'access',
      `endpoints are withdrawn, moved or guarded differently: ${[...apis].slice(0, 5).join(', ')}`,
      (client, product) => client.apis?.some(covers) || product?.apis?.some(covers),
    );
  }
  for (const { id, before, after } of changesOf(changes, 'apis')) {
    for (const { id: endpoint, credits } of before?.endpoints ?? []) {
      const edited = after?.endpoints?.find((each) => each.id === endpoint);
      if (!after || !edited || edited.credits === credits) continue;
      addAll(
        'bill',
        `the credits of the endpoint "${id}.${endpoint}" change`,
        (client, product) =>
          isGranted(after, edited, client, product) &&
          product?.metrics?.some(({ usage }) => JSON.stringify(usage ?? []).includes('endpointCredits')),
      );
    }
  }
  for (const { before, after } of changesOf(changes, 'document')) {
    const days = after?.storefront?.graceDays;
    if (days === undefined || days >= (before?.storefront?.graceDays ?? Number.POSITIVE_INFINITY)) continue;
    addAll(
      'access',
      `these clients are refused while an invoice of theirs is unpaid for over ${days} days`,
      (_, product) => product?.fee || product?.metrics?.some(({ price, prepaid }) => price && !prepaid),
    );
  }
  for (const change of changesOf(changes, 'clients')) {
    for (const [kind, message] of ofClient(change, roster)) add(kind, message, change.id);
  }
  return [...effects.values()];
}

export const takeOvers = (changes: readonly Change[], roster: Roster): ReportedFault[] =>
  changesOf(changes, 'clients')
    .filter(({ id, before }) => !before && roster.accounts.get(id)?.deleted)
    .slice(0, CLIENTS_NAMED)
    .map(({ id }) => ({ resource: `clients/${id}`, path: [], message: TAKES_OVER }));

/** Clients that signed up, each as it is and as it will be at the month's end. */
export const signedUpClients = ({ signedUp, accounts }: Roster): Client[] =>
  signedUp.all('clients').flatMap((client) => {
    const next = accounts.get(client.id)?.next?.product;
    return next ? [client, { id: client.id, product: next }] : client;
  });

/** Throws if the changes take an id, a token or a product from a customer who signed up. */
export function guardSignedUp(changes: readonly Change[], roster: Roster): void {
  const faults = changesOf(changes, 'clients').flatMap(({ id, after }) => {
    const taken =
      after &&
      (roster.isSignedUp(id) ? 'id' : tokenHashes(after).some((hash) => roster.signedUp.tokenOwner(hash)) && 'token');
    return taken ? { resource: `clients/${id}`, path: [], message: `a customer who signed up has this ${taken}` } : [];
  });
  if (faults.length > 0) throw invalid(faults);
  let customers: Client[] | undefined;
  for (const { kind, id, after } of changes) {
    if (after || kind === 'clients') continue;
    customers ??= signedUpClients(roster);
    const ids = new Set([id]);
    const users = customers.filter((client) => clientUses(client, kind, ids)).map((client) => `clients/${client.id}`);
    if (users.length > 0) throw stillUsed(`the ${NOUNS[kind]} "${id}"`, users);
  }
}
