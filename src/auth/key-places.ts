// An API's `keyIn`: further places where a caller may put its token.
import type { KeyIn } from '../config/schema/auth.js';
import { headerValues } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { queryValues } from '../http/query.js';
import { afterScheme, type Carriers, NONE } from './credentials.js';
import type { Guard, Identity, KeyedGuard, Visitor } from './identity.js';
import { isMissingCredential } from './refusal.js';

interface Place {
  /** The tokens it may hold, one character for each byte as in a header. */
  read(visitor: Visitor): readonly string[];
  /** Ends the sentence "This API also takes it ...". */
  hint: string;
  header?: string;
  query?: string;
}

const afterSchemeIn = ({ headers }: Visitor, name: string, scheme: string) =>
  headerValues(headers, name).flatMap((value) => afterScheme(value, scheme) ?? []);

/** The password or, as `curl -u token:` sends it, the user name. */
const BASIC: Place = {
  read(visitor) {
    const [encoded] = afterSchemeIn(visitor, 'authorization', 'basic');
    if (encoded === undefined) return NONE;
    const [user = '', ...password] = Buffer.from(encoded, 'base64').toString('latin1').split(':');
    return [password.join(':'), user];
  },
  hint: 'as the password of Basic authentication',
  header: 'authorization',
};

function headerPlace(written: string, scheme: string | undefined): Place {
  const header = written.toLowerCase();
  return {
    read: (visitor) =>
      (scheme ? afterSchemeIn(visitor, header, scheme.toLowerCase()) : headerValues(visitor.headers, header)).slice(
        0,
        1,
      ),
    hint: `as "${written}: ${scheme ? `${scheme} ` : ''}<token>"`,
    header,
  };
}

function queryPlace(query: string): Place {
  return {
    read(visitor) {
      const token = Buffer.from(queryValues(visitor.query, query)[0] ?? '').toString('latin1');
      // People paste base64 into a URL as it is, where its "+" reads as a space.
      return token.includes(' ') ? [token.replaceAll(' ', '+'), token] : [token];
    },
    hint: `in the "${query}" query parameter`,
    query,
  };
}

function placeOf(place: KeyIn[number]): Place {
  if (place === 'basic') return BASIC;
  return 'header' in place ? headerPlace(place.header, place.scheme) : queryPlace(place.query);
}

const joined = (some: readonly string[], more: readonly string[]) => [...new Set([...some, ...more])];

/** `carriers` are the places where `prove` looks by itself. */
export function withKeyPlaces(
  prove: KeyedGuard,
  carriers: Carriers,
  keyIn: KeyIn,
): { guard: Guard; carriers: Carriers } {
  const places = keyIn.map(placeOf);
  const parameters = places.flatMap(({ query }) => query ?? []);
  const secretParameters = joined(carriers.secretParameters, parameters);
  const hint = `This API also takes it ${places.map((place) => place.hint).join(', or ')}.`;
  // Some clients send their password only after this challenge.
  const challenge = keyIn.includes('basic') ? ['www-authenticate', 'Basic realm="weir", charset="UTF-8"'] : [];

  function explain(error: unknown): never {
    if (!isMissingCredential(error)) throw error;
    throw new Problem('unauthenticated', `${error.detail} ${hint}`, { headers: [...error.headers, ...challenge] });
  }

  const guard: Guard = (visitor) => {
    const tokens: string[] = [];
    const used: string[] = [];
    for (const { read, header } of places) {
      const before = tokens.length;
      for (const token of read(visitor)) if (token) tokens.push(token);
      // Whether or not it is the one that proves the caller, what stands here is somebody's token.
      if (header && tokens.length > before) used.push(header);
    }
    const holdBack = (identity: Identity): Identity => ({
      ...identity,
      secretHeaders: used.length ? joined(identity.secretHeaders, used) : identity.secretHeaders,
      secretParameters,
    });
    try {
      const identity = prove(visitor, tokens);
      return identity instanceof Promise ? identity.then(holdBack, explain) : holdBack(identity);
    } catch (error) {
      return explain(error);
    }
  };

  const headers = places.flatMap(({ header }) => header ?? []);
  return { guard, carriers: { secretHeaders: joined(carriers.secretHeaders, headers), secretParameters } };
}
