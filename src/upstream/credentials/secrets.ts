import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { type Environment, reveal } from '../../config/environment.js';
import type { HttpCredential } from '../../config/schema/credential.js';
import type { Secret } from '../../config/schema/fields.js';
import { HOP_BY_HOP, headerBytes } from '../../http/headers.js';

export function secretsOf(credential: HttpCredential): Secret[] {
  switch (credential.type) {
    case 'apiKey':
      return [credential.key];
    case 'basic':
      return [credential.password];
    case 'oauth2':
      return [credential.clientSecret];
    case 'mtls':
      return [credential.certificate, credential.key, ...(credential.ca ? [credential.ca] : [])];
  }
}

function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

const NOT_CERTIFICATE = 'expected a certificate in PEM';
const certificateIn = (pem: string) => attempt(() => new X509Certificate(pem));

/** Why `pem` cannot be an upstream's `ca`, if it cannot. */
export const authorityFault = (pem: string): string | undefined => (certificateIn(pem) ? undefined : NOT_CERTIFICATE);

function keyFault(key: KeyObject | undefined, certificate: X509Certificate | undefined): string | undefined {
  if (!key) return 'expected a private key in PEM, with no passphrase';
  return certificate?.checkPrivateKey(key) === false ? 'this key does not belong to the certificate' : undefined;
}

/** What would make a credential fail on every call, as [field, message]. Its secrets must be available. */
export function credentialFaults(credential: HttpCredential, environment: Environment): [string, string][] {
  const faults: Record<string, string | undefined> = {};
  if (credential.type === 'apiKey' && !credential.query) {
    const value = (credential.prefix ?? '') + reveal(credential.key, environment);
    if (attempt(() => headerBytes(value)) === undefined)
      faults.key = 'a header cannot hold a line break or control character';
    if (HOP_BY_HOP.has(credential.header?.toLowerCase() ?? '')) faults.header = 'the gateway writes this header itself';
  } else if (credential.type === 'apiKey' && credential.header) {
    faults.query = 'give either "header" or "query", not both';
  } else if (credential.type === 'basic' && credential.username.includes(':')) {
    faults.username = 'a Basic user name cannot contain ":"';
  } else if (credential.type === 'mtls') {
    const certificate = certificateIn(reveal(credential.certificate, environment));
    faults.certificate = certificate ? undefined : NOT_CERTIFICATE;
    faults.key = keyFault(
      attempt(() => createPrivateKey(reveal(credential.key, environment))),
      certificate,
    );
    faults.ca = credential.ca && authorityFault(reveal(credential.ca, environment));
  }
  return Object.entries(faults).filter((entry): entry is [string, string] => entry[1] !== undefined);
}
