// How secrets are kept out of replies, and survive being read and sent back.
import { digestOfHash, hashToken, newToken, tokenDigest } from '../../auth/token.js';
import type { Fault } from '../../config/fault.js';
import type { Profile } from '../../config/schema/auth.js';
import type { Client } from '../../config/schema/document.js';
import { isRecord, type Kind, type Resource } from '../edits/kinds.js';
import { counterpart, mapSecrets } from './secret-fields.js';

export const MASK = '********';

/** A client keeps only the hash of a literal token. Other resources come back as they are. */
export function withHashedTokens<R extends Resource>(kind: Kind, resource: R): R {
  const profiles = kind === 'clients' ? (resource as Client).profiles : undefined;
  if (!profiles) return resource;
  const hashed = (profile: Profile): Profile =>
    profile.auth.type === 'token' && typeof profile.auth.token === 'string'
      ? { ...profile, auth: { type: 'token', tokenHash: hashToken(profile.auth.token) } }
      : profile;
  return { ...resource, profiles: profiles.map(hashed) };
}

/** A resource as it may be shown. Literal secrets that differ from those of `earlier` say so. */
export function masked<R extends Resource>(kind: Kind, resource: R, earlier?: Resource): R {
  return mapSecrets(kind, withHashedTokens(kind, resource), ({ path, value }) => {
    if (typeof value !== 'string') return value;
    return earlier && counterpart(resource, path, earlier) !== value ? `${MASK} (changed)` : MASK;
  });
}

/** Puts back the stored value wherever `resource` has the mask. */
export function unmasked<R extends Resource>(
  kind: Kind,
  resource: R,
  stored: Resource | undefined,
  faults: Fault[],
): R {
  return mapSecrets(kind, resource, ({ path, value }) => {
    if (value !== MASK) return value;
    const kept = counterpart(resource, path, stored);
    if (typeof kept === 'string') return kept;
    faults.push({ path, message: 'is masked, but no secret is stored in this place; give its value' });
    return value;
  });
}

/** Comparable hashes of a client's tokens, however each is written. */
export function tokenHashes(client: Client | undefined): string[] {
  return (client?.profiles ?? []).flatMap((profile) => tokenHashOf(profile) ?? []);
}

export function tokenHashOf({ auth }: Profile): string | undefined {
  if (auth.type !== 'token') return undefined;
  const text = typeof auth.token === 'object' ? 'env' in auth.token && process.env[auth.token.env] : auth.token;
  return text ? tokenDigest(text) : auth.tokenHash && digestOfHash(auth.tokenHash);
}

/** Gives a token to each token profile of an unchecked client that has none. `issued` gets them by profile id. */
export function withNewTokens(client: Record<string, unknown>, issued: Map<unknown, string>): Record<string, unknown> {
  if (!Array.isArray(client.profiles)) return client;
  const profiles = client.profiles.map((profile: unknown) => {
    if (!isRecord(profile) || !isRecord(profile.auth)) return profile;
    const { auth } = profile;
    if (auth.type !== 'token' || 'token' in auth || 'tokenHash' in auth) return profile;
    const token = newToken();
    issued.set(profile.id, token);
    return { ...profile, auth: { ...auth, token } };
  });
  return { ...client, profiles };
}
