// Who is calling management, and what they may do.
import { timingSafeEqual } from 'node:crypto';
import { claimValue, scopeList } from '../auth/claims.js';
import { tenantsFault } from '../auth/issuers.js';
import type { OidcVerifier } from '../auth/oidc.js';
import { tokenDigest } from '../auth/token.js';
import { Problem } from '../http/problem.js';
import { listedAs, type Members, membersFault } from './members.js';

/** Each may do all that those before it may. */
export const ROLES = ['viewer', 'modifier', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export interface Caller {
  actor: string;
  /** Undefined when its token holds none. */
  role: Role | undefined;
  /** It showed no valid token. */
  anonymous?: boolean;
}

/** One thing that someone asks for, as the audit log will name it. */
export interface Call extends Caller {
  via: 'rest' | 'mcp' | 'portal' | 'system';
  action: string;
  target: string;
  /** For the audit entry, so already masked. */
  arguments?: Record<string, unknown>;
  /** The ETag that an edit expects to find. */
  ifMatch?: string;
  dryRun?: boolean;
  /** Set once the call has its audit entry. */
  audited?: boolean;
}

export const ANONYMOUS: Caller = { actor: 'anonymous', role: undefined, anonymous: true };

export interface OidcSettings {
  issuer: string;
  audience?: string;
  rolesClaim: string;
  /** What the console signs in as. */
  clientId?: string;
  /** What the console asks for, with spaces between. */
  scopes?: string;
  /** For an Entra ID issuer that serves several. */
  tenants?: string[];
  /** Who has a role whatever the token's claim holds. */
  members?: Record<Role, Members>;
}

export const holds = (role: Role | undefined, needed: Role): boolean =>
  role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);

export function requireRole({ role }: Caller, needed: Role): void {
  if (!holds(role, needed))
    throw new Problem('forbidden', `this needs the role ${needed}, and you have ${role ?? 'none'}`);
}

const unauthenticated = (detail: string) =>
  new Problem('unauthenticated', detail, { headers: ['www-authenticate', 'Bearer realm="weir"'] });

export class Authenticator {
  readonly #adminDigest: Buffer;
  #verifier: Promise<OidcVerifier> | undefined;

  constructor(
    adminToken: string,
    readonly oidc: OidcSettings | undefined,
  ) {
    const fault = oidc && tenantsFault([oidc.issuer], oidc.tenants);
    if (fault) throw new Error(`--oidc-tenants: ${fault}`);
    for (const role of ROLES) {
      const fault = membersFault(oidc?.members?.[role] ?? [], oidc?.audience);
      if (fault) throw new Error(`--oidc-${role}s: ${fault}`);
    }
    this.#adminDigest = Buffer.from(tokenDigest(adminToken));
  }

  /** Rejects with a Problem unless the header holds a valid token. */
  async identify(authorization: string | undefined): Promise<Caller> {
    const token = /^Bearer +(.+)$/i.exec(authorization ?? '')?.[1];
    if (!token) throw unauthenticated('send the admin token or an OIDC token as "Authorization: Bearer"');
    if (timingSafeEqual(Buffer.from(tokenDigest(token)), this.#adminDigest))
      return { actor: 'admin-token', role: 'admin' };
    if (!this.oidc) throw unauthenticated('this is not the admin token');

    const { issuer, audience, tenants, rolesClaim, members } = this.oidc;
    this.#verifier ??= import('../auth/oidc.js').then(
      ({ OidcVerifier }) => new OidcVerifier({ issuer, audience, tenants }),
    );
    const claims = await (await this.#verifier).verify(token);
    // A token from the client credentials grant may name its holder by the client's id alone.
    const actor = [claims.sub, claims.client_id, claims.azp].find((name) => typeof name === 'string' && name);
    if (!actor) throw unauthenticated('the token has no "sub" to name in the audit log');
    const held = scopeList(claimValue(claims, rolesClaim)).map((name) => (name === 'editor' ? 'modifier' : name));
    const listed = ROLES.map((role) => members && listedAs(members[role], claims));
    return {
      // Google's `sub` is a number that tells a reader of the audit log nothing.
      actor: listed.findLast(Boolean) ?? String(actor),
      role: ROLES.findLast((role, i) => held.includes(role) || listed[i]),
    };
  }

  async close(): Promise<void> {
    (await this.#verifier)?.close();
  }
}
