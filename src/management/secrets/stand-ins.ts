// Harmless values of the same shape as secrets and variables. A playground call runs on these, so whatever its
// expressions print, encode or sign, there is nothing in it to leak.
import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { hashToken } from '../../auth/token.js';
import type { Environment } from '../../config/environment.js';
import type { Client } from '../../config/schema/document.js';
import type { Secret } from '../../config/schema/fields.js';
import type { Kind, Resource } from '../edits/kinds.js';
import { mapSecrets } from './secret-fields.js';

/** Long enough for any HMAC. */
const TEXT = 'stand-in-for-a-secret-'.padEnd(64, '0');
const PUBLIC_PEM = /-----BEGIN (CERTIFICATE|PUBLIC KEY|RSA PUBLIC KEY)-----[^-]+-----END \1-----/g;

const keys = new Map<string, string>();

function keyLike({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string {
  const shape = `${type} ${details?.namedCurve}`;
  const generate = () => {
    if (details?.namedCurve) return generateKeyPairSync('ec', { namedCurve: details.namedCurve });
    return type === 'ed25519' ? generateKeyPairSync(type) : generateKeyPairSync('rsa', { modulusLength: 2048 });
  };
  const pem = keys.get(shape) ?? generate().privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  keys.set(shape, pem);
  return pem;
}

const urlLike = (text: string, host: string) => {
  const scheme = /^(https?|postgres(ql)?|mongodb(\+srv)?|rediss?(\+sentinel)?):\/\//.exec(text)?.[0];
  return scheme && `${scheme}${host}.invalid`;
};

function secretLike(text: string, field: string | number | undefined): string {
  if (field === 'connectionString') return 'Server=stand-in.invalid';
  // Certificates and public keys are what their owner shows to anyone.
  if (field === 'ca' || field === 'certificate' || field === 'publicKey')
    return text.match(PUBLIC_PEM)?.join('\n') ?? TEXT;
  if (field === 'privateKey') return keyLike(createPrivateKey(text));
  return (field === 'url' && urlLike(text, 'stand-in')) || TEXT;
}

/** Each variable is named for itself, in a form that also passes as a host, a port or a URL where the real one would. */
export function standInEnvironment({ variables }: Environment): Environment {
  const entries = Object.entries(variables).map(([name, text]) => [
    name,
    /^\d+$/.test(text) ? '1' : (urlLike(text, name.toLowerCase()) ?? `stand-in-for-${name}`),
  ]);
  return { variables: Object.fromEntries(entries), files: {} };
}

function textOf(secret: Secret, { variables, files }: Environment): string | undefined {
  const text = typeof secret === 'string' ? secret : 'env' in secret ? variables[secret.env] : files[secret.file];
  return typeof text === 'string' ? text : undefined;
}

/** A reference that `environment` lacks is left, for the check to report. */
export function withStandIns<R extends Resource>(kind: Kind, resource: R, environment: Environment): R {
  return mapSecrets(
    kind,
    kind === 'clients' ? (hashed(resource as Client, environment) as R) : resource,
    ({ path, value }) => {
      const text = textOf(value, environment);
      return text ? secretLike(text, path.at(-1)) : value;
    },
  );
}

/** A sample may carry a caller's real token, which its hash still recognises. */
function hashed(client: Client, environment: Environment): Client {
  const profiles = client.profiles?.map((profile) => {
    const token = profile.auth.type === 'token' && profile.auth.token;
    const text = token && textOf(token, environment);
    return text ? { ...profile, auth: { type: 'token' as const, tokenHash: hashToken(text) } } : profile;
  });
  return { ...client, profiles };
}
