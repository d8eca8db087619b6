// Secrets that are sent or compared as something other than what their author had in mind.
import type { Fault, FieldPath } from '../../config/fault.js';
import type { Config } from '../../config/schema/document.js';

const PLACEHOLDERS = [
  /\$\{\s*(?:env[.:])?([A-Za-z_]\w*)(?::[^}]*)?\s*\}/,
  /\$\(([A-Za-z_]\w*)\)/,
  /(?:^|\s)\$([A-Z][A-Z\d_]{2,})$/,
  /^%([A-Z][A-Z\d_]{2,})%$/,
  /^(?:process\.env\.|env[.:] ?)([A-Z][A-Z\d_]*)$/,
];

/** The variable that a text names in the way of a shell or another tool, none of which Weir expands. */
export const placeholderIn = (text: string): string | undefined =>
  PLACEHOLDERS.map((pattern) => pattern.exec(text)?.[1]).find(Boolean);

function* literalSecrets(part: unknown, path: FieldPath): Generator<Fault> {
  if (typeof part === 'string') {
    const name = placeholderIn(part) ?? /\{\{\s*env\.(\w+)\s*\}\}/.exec(part)?.[1];
    const isSecret = /key|secret|password|token$|certificate|^(ca|proxy)$/i.test(String(path.at(-1)));
    const fix = isSecret
      ? `write {env: ${name}} to read the variable`
      : 'this field takes no variable, so write its value';
    if (name) yield { path, message: `this text is used as it is, with nothing expanded; ${fix}` };
  } else if (typeof part === 'object' && part !== null) {
    for (const [key, value] of Object.entries(part))
      yield* literalSecrets(value, [...path, Array.isArray(part) ? Number(key) : key]);
  }
}

export function* reviewSecrets({
  credentials = [],
  apis = [],
  clients = [],
  storefront,
  webhooks,
}: Config): Generator<Fault> {
  yield* literalSecrets(
    { credentials, webhooks, storefront: { payments: storefront?.payments, signUp: storefront?.signUp } },
    [],
  );
  for (const [i, { auth, upstream }] of apis.entries()) yield* literalSecrets({ auth, upstream }, ['apis', i]);
  for (const [i, { profiles = [] }] of clients.entries()) {
    for (const [j, { auth }] of profiles.entries()) {
      // `${NAME}` as a caller's token is a fault, and has been reported as one.
      if (auth.type === 'token' && (typeof auth.token !== 'string' || auth.token.includes('${'))) continue;
      yield* literalSecrets(auth, ['clients', i, 'profiles', j, 'auth']);
    }
  }
  for (const [i, credential] of credentials.entries()) {
    if (credential.type !== 'apiKey') continue;
    const { prefix = '', header = '', key } = credential;
    const path = ['credentials', i, 'prefix'];
    if (/^(bearer|basic|token)$/i.test(prefix) || (/^authorization$/i.test(header) && /^[a-z-]*[a-z]$/i.test(prefix)))
      yield { path, message: `the key is sent with no space after "${prefix}"; write "${prefix} ", in quotes` };
    else if (prefix.endsWith(' ') && typeof key === 'string' && key.startsWith(prefix))
      yield { path, message: 'the key already starts with this, so it is sent twice; remove one' };
  }
}
