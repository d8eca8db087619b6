import { headerValues } from '../http/headers.js';
import { queryValues } from '../http/query.js';
import type { Call } from './call.js';

/** What the caller proved itself with. */
export function callerSecrets({ identity, headers, query }: Call): string[] {
  const names = (identity?.secretHeaders ?? ['authorization', 'x-api-key']).filter(
    (name) => !/^x-(client|profile)-id$/.test(name),
  );
  const tokens = names.flatMap((name) => headerValues(headers, name).map((value) => value.split(' ').at(-1) as string));
  return [...tokens, ...(identity?.secretParameters ?? []).flatMap((name) => queryValues(query, name))];
}

// A shorter value is no secret worth the name, and masking it would garble everything else.
const SHORTEST = 4;

export const masked = (text: string, secrets: readonly string[]): string =>
  secrets.reduce((rest, secret) => (secret.length < SHORTEST ? rest : rest.replaceAll(secret, '***')), text);
