import type { X509Certificate } from 'node:crypto';
import type { Profile } from '../config/schema/auth.js';
import type { Client } from '../config/schema/document.js';
import type { Scope } from '../expression/scope.js';
import type { HeaderList } from '../http/headers.js';

/** A request, as far as deciding who sent it needs. */
export interface Visitor {
  readonly method: string;
  readonly headers: HeaderList;
  readonly query: string | undefined;
  /** After trusted proxies. */
  readonly ip: string;
  readonly certificates: readonly X509Certificate[] | undefined;
  /** Set once it has proved who it is, so that the log can name a caller who is then refused. */
  proven?: Member | undefined;
  /** For an authorizer's `arguments`. It has no body. */
  scope(): Scope;
}

/** A client's profile. The same object until the client changes, so the gateway can cache by it. */
export interface Member {
  readonly client: Client;
  readonly profile: Profile;
}

export interface Identity {
  /** Undefined on an API with no client records. */
  readonly member: Member | undefined;
  /** `request.auth`. */
  readonly claims: Record<string, unknown> | null;
  readonly scopes: readonly string[];
  /** The caller sent a token that has been replaced, and is within its overlap. */
  readonly byPreviousToken?: boolean;
  /** The headers and query parameters that carried the secret; they are not forwarded. */
  readonly secretHeaders: readonly string[];
  readonly secretParameters: readonly string[];
}

/**
 * Says who is calling, with the profile's status, expiry, methods and addresses and the endpoint's scopes and claims checked.
 * Whether the client has been granted the API is the gateway's to check. Throws or rejects with a Problem.
 */
export type Guard = (visitor: Visitor) => Identity | Promise<Identity>;

/** A guard that also considers tokens found in an API's `keyIn` places, given as header values would be. */
export type KeyedGuard = (visitor: Visitor, further?: readonly string[]) => Identity | Promise<Identity>;
