// How far the first run has come. What exists says most of it, so work done elsewhere counts too.
import { useQuery } from '@tanstack/react-query';
import type { Guide } from '../../../../src/management/rest/console-shapes.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { session } from '../../../session/session.js';
import { createStore } from '../../../ui/store.js';
import { useOperator } from '../../operator.js';

/** The client that the guide made. Its token is stored nowhere, so a reload asks for a new one. */
export const trial = createStore<{ client: string; product: string; token: string; answered?: boolean } | undefined>(
  undefined,
);

session.subscribe(() => session.get() ?? trial.set(undefined));

export async function markGuide(state: Guide['state']): Promise<void> {
  await call('/guide', { method: 'PUT', json: { state } });
  await queries.invalidateQueries();
}

async function load() {
  const total = async (kind: string) => (await call<{ total: number }>(`/${kind}`, { query: { limit: 1 } })).total;
  const [guide, apis, products, clients] = await Promise.all([
    call<Guide>('/guide'),
    total('apis'),
    total('products'),
    total('clients'),
  ]);
  return { guide, apis, products, clients };
}

export function useProgress() {
  const { canEdit } = useOperator();
  const query = useQuery({ queryKey: ['guide'], queryFn: load, enabled: canEdit, staleTime: 5000 });
  const made = trial.useValue();
  const { guide, apis = 0, products = 0, clients = 0 } = query.data ?? {};
  // A gateway that was set up without the guide does not need it.
  const isWanted = guide?.state === 'started' || (guide?.state === 'new' && (apis === 0 || clients === 0));
  return { query, isWanted, done: [apis > 0, products > 0, made !== undefined, made?.answered === true] };
}

/** For an id. */
export const slugOf = (name: string, otherwise: string) =>
  name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().match(/\w+/g)?.join('-').slice(0, 100) ?? otherwise;

const here = (port: number) => `http://${location.hostname}:${port}`;

export const gatewayUrlOf = ({ gatewayUrl, port }: Guide) => gatewayUrl?.replace(/\/$/, '') ?? here(port);

export const portalUrlOf = ({ portalUrl, portalPort }: Guide) =>
  portalUrl?.replace(/\/?$/, '/') ?? (portalPort === null ? undefined : `${here(portalPort)}/`);
