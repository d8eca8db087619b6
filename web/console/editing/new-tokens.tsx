import type { Client } from '../../../src/config/schema/document.js';
import { TokenDialog } from '../../ui/dialog.js';
import { createStore } from '../../ui/store.js';
import { MASK } from '../forms/secret-field.js';

/** Held above the pages, so that moving on to a new client's page does not lose its token. */
export const newTokens = createStore<{ profile: string; token: string }[]>([]);

/** Shows the tokens that the server made while saving a client; no later reply holds them. */
export function revealTokens({ profiles = [] }: Pick<Client, 'profiles'>): void {
  newTokens.set(
    profiles.flatMap(({ id, auth }) =>
      auth.type === 'token' && typeof auth.token === 'string' && auth.token !== MASK
        ? [{ profile: id, token: auth.token }]
        : [],
    ),
  );
}

export function NewTokens() {
  const tokens = newTokens.useValue();
  return tokens.length > 0 && <TokenDialog tokens={tokens} onClose={() => newTokens.set([])} />;
}
