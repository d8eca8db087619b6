// Finds what a caller presented in its request.
import type { TokenAuth } from '../config/schema/auth.js';
import { type HeaderList, headerText, headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { queryValues } from '../http/query.js';
import type { Identity, Visitor } from './identity.js';

/** What a client may send to say who it is. */
export interface Presented {
  clientId: string | undefined;
  profileId: string | undefined;
  bearer: string | undefined;
  apiKey: string | undefined;
  /** From the API's `keyIn` places. */
  further: readonly string[];
}

/** Where a secret travels, and so what is kept from the upstream. */
export type Carriers = Pick<Identity, 'secretHeaders' | 'secretParameters'>;

/** Where an API's own `auth` takes its token from. */
export interface TokenPlace extends Carriers {
  read(visitor: Visitor): string | undefined;
  /** Tells a caller where to put it. */
  readonly hint: string;
}

/** What follows `scheme`, which is given in lower case. */
export function afterScheme(value: string, scheme: string): string | undefined {
  if (value[scheme.length] !== ' ' || value.slice(0, scheme.length).toLowerCase() !== scheme) return undefined;
  return value.slice(scheme.length + 1).trimStart() || undefined;
}

/** The upstream sees these headers too, and could believe a second value that was never checked. */
function sole(earlier: string | undefined, value: string, name: string): string | undefined {
  if (earlier !== undefined) throw new Problem('invalid_request', `The ${name} header was sent more than once.`);
  return value;
}

export const NONE: readonly string[] = [];

export function readPresented(headers: HeaderList, further = NONE): Presented {
  const found: Presented = { clientId: undefined, profileId: undefined, bearer: undefined, apiKey: undefined, further };
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i];
    const value = headers[i + 1] as string;
    if (name === 'authorization') found.bearer ??= afterScheme(value, 'bearer');
    else if (name === 'x-api-key') found.apiKey ??= value || undefined;
    else if (name === 'x-client-id') found.clientId = sole(found.clientId, value, 'X-Client-ID');
    else if (name === 'x-profile-id') found.profileId = sole(found.profileId, value, 'X-Profile-ID');
  }
  found.clientId ||= undefined;
  found.profileId ||= undefined;
  return found;
}

export function tokenPlace({ header = 'Authorization', scheme, query }: TokenAuth): TokenPlace {
  if (query !== undefined) {
    return {
      read: (visitor) => queryValues(visitor.query, query)[0] || undefined,
      hint: `Send a token in the "${query}" query parameter.`,
      secretHeaders: [],
      secretParameters: [query],
    };
  }
  const name = header.toLowerCase();
  const word = scheme ?? (name === 'authorization' ? 'Bearer' : '');
  const lowerWord = word.toLowerCase();
  return {
    read({ headers }) {
      const value = headerValue(headers, name);
      if (!value) return undefined;
      return word ? afterScheme(value, lowerWord) : headerText(value);
    },
    hint: `Send a token as "${header}: ${word ? `${word} ` : ''}<token>".`,
    secretHeaders: [name],
    secretParameters: NONE,
  };
}
