import type { Client } from '../../../src/config/schema/document.js';
import { newTokens } from '../../ui/new-tokens.js';
import { MASK } from '../forms/secret-field.js';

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
