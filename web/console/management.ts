// Reads from the management API.
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { Config } from '../../src/config/schema/document.js';
import { call } from '../session/api.js';

export type Kind = 'apis' | 'products' | 'clients' | 'policies' | 'credentials';
export type Resource<Of extends Kind> = NonNullable<Config[Of]>[number];

export const NOUNS = {
  apis: 'API',
  products: 'product',
  clients: 'client',
  policies: 'policy',
  credentials: 'credential',
};

/** The resources of a kind, to pick from. Clients can be too many to list, so of those it gives the first that match. */
export function useChoices<Of extends Kind>(kind: Of, q = ''): Resource<Of>[] {
  async function load() {
    const all: Resource<Of>[] = [];
    let after: string | null = '';
    do {
      const page: Record<Of, Resource<Of>[]> & { next: string | null } = await call(`/${kind}`, {
        query: { q, after, limit: kind === 'clients' ? 50 : 1000 },
      });
      all.push(...page[kind]);
      after = page.next;
    } while (after && kind !== 'clients');
    return all;
  }
  return (
    useQuery({ queryKey: ['choices', kind, q], queryFn: load, staleTime: 10_000, placeholderData: keepPreviousData })
      .data ?? []
  );
}
