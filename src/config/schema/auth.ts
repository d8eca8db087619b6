import { z } from 'zod';
import { cidr, duration, headerName, httpUrl, id, method, secret } from './fields.js';

const oneOrMore = z.union([z.string().min(1), z.array(z.string().min(1)).min(1)]);

const claimChecks = {
  audience: oneOrMore
    .optional()
    .describe('The token must be meant for one of these: by `aud` or, without one, `client_id`.'),
  subject: z.string().min(1).optional().describe('The token must have this `sub`.'),
  tenants: z
    .array(z.string().min(1))
    .min(1)
    .optional()
    .describe('With an Entra ID issuer for several tenants: the ids of those whose tokens are accepted.'),
  clockSkew: duration.optional().describe('Tolerance for `exp` and `nbf`. Default none for `exp`, and 30s for `nbf`.'),
};

const jwt = {
  type: z.literal('jwt'),
  secret: secret.optional().describe('A shared HMAC key.'),
  publicKey: secret.optional().describe('A PEM public key or certificate.'),
  jwksUrl: httpUrl.optional().describe('Where the issuer publishes its keys.'),
  keys: z.array(z.record(z.string(), z.unknown())).min(1).optional().describe('Public keys as JWKs.'),
  issuer: oneOrMore.optional().describe('The token must come from one of these.'),
  ...claimChecks,
};

const oidc = { type: z.literal('oidc'), issuer: httpUrl.describe('Keys are found by discovery.'), ...claimChecks };

export const requiredClaims = z
  .array(
    z.strictObject({
      name: z.string().min(1),
      values: z.array(z.string()).optional().describe('The claim must be one of these.'),
      required: z.boolean().optional().describe('Whether a token without the claim is refused. Default true.'),
    }),
  )
  .describe('Claims that a token must carry.');

const tokenSource = {
  header: headerName.optional().describe('The header that carries the token. Default `Authorization`.'),
  scheme: z.string().optional().describe('The word before the token. Default `Bearer` for `Authorization`, else none.'),
  query: z.string().min(1).optional().describe('Take the token from this query parameter instead.'),
  claims: requiredClaims.optional(),
};

export const apiAuth = z.union([
  z.enum(['required', 'none']),
  z.discriminatedUnion('type', [
    z.strictObject({ ...jwt, ...tokenSource }),
    z.strictObject({ ...oidc, ...tokenSource }),
    z.strictObject({
      type: z.literal('authorizer'),
      url: httpUrl.describe('Receives a POST for each credential it has not yet judged.'),
      arguments: z
        .record(z.string(), z.string())
        .optional()
        .describe('Send these instead of the token, each a template such as `{{ request.headers["x-key"] }}`.'),
      timeout: duration.optional().describe('Default 5s.'),
      ...tokenSource,
    }),
  ]),
]);
export type ApiAuth = z.infer<typeof apiAuth>;
/** An API's own check, for callers with no client record. */
export type TokenAuth = Exclude<ApiAuth, string>;
export type AuthorizerAuth = Extract<ApiAuth, { type: 'authorizer' }>;

export const keyIn = z
  .array(
    z.union([
      z.literal('basic'),
      z.strictObject({
        header: headerName,
        scheme: z.string().optional().describe('A word before the token, such as `Token`. Default none.'),
      }),
      z.strictObject({ query: z.string().min(1) }),
    ]),
  )
  .min(1)
  .describe("Further places for a caller's token: `{header:}`, `{query:}` or `basic`. They are not forwarded.");
export type KeyIn = z.infer<typeof keyIn>;

export const endpointAccess = {
  anonymous: z.boolean().optional().describe("Let callers with no valid token through the API's `auth`."),
  scopes: z.array(z.string().min(1)).min(1).optional().describe('The token must hold at least one of these scopes.'),
  claims: requiredClaims.optional(),
};

const tokenHash = z
  .string()
  .regex(/^(sha256:)?[0-9a-fA-F]{64}$/, 'expected the SHA-256 of the token, as printed by `weir key`')
  .describe('The SHA-256 of the token, as printed by `weir key`.');

const moment = z.union(
  [z.iso.date(), z.iso.datetime({ offset: true })],
  'expected a date such as 2027-01-15 or 2027-01-15T09:00:00Z',
);

export const profile = z
  .strictObject({
    id,
    auth: z.discriminatedUnion('type', [
      z.strictObject({
        type: z.literal('token'),
        token: secret.optional(),
        tokenHash: tokenHash.optional().describe('The SHA-256 of the token, as printed by `weir key`.'),
      }),
      z.strictObject(jwt),
      z.strictObject(oidc),
      z.strictObject({
        type: z.literal('mtls'),
        certificate: secret.optional().describe("The caller's own certificate, as PEM."),
        ca: secret.optional().describe("The authority that signs the caller's certificate, as PEM."),
        subject: z
          .string()
          .min(1)
          .optional()
          .describe('With `ca`: the common name or an alternative name it must have.'),
      }),
      z.strictObject({ type: z.literal('none') }),
    ]),
    methods: z.array(method).min(1).optional().describe('The methods this profile may use. Default all.'),
    ips: z.array(cidr).min(1).optional().describe('The addresses it may call from. Default any.'),
    policy: id.optional().describe("Used instead of the client's and the product's."),
    status: z.enum(['active', 'inactive']).optional().describe('Default `active`.'),
    expires: moment.optional().describe('From then on it gets 401. A date alone means the start of that day, in UTC.'),
    previousTokens: z
      .array(z.strictObject({ tokenHash, expires: moment.describe('When it stops working.') }))
      .optional()
      .describe('Replaced tokens that still work for a while. Rotating with an `overlap` writes them.'),
  })
  .meta({ id: 'Profile' });
export type Profile = z.infer<typeof profile>;
export type JwtAuth = Extract<Profile['auth'], { type: 'jwt' }>;
export type OidcAuth = Extract<Profile['auth'], { type: 'oidc' }>;
export type MtlsAuth = Extract<Profile['auth'], { type: 'mtls' }>;

export const cors = z
  .strictObject({
    origins: z.array(z.string().min(1)).min(1).describe('Allowed origins, or `*`.'),
    methods: z.array(z.string().min(1)).optional().describe("Default: the endpoint's."),
    headers: z
      .array(z.string().min(1))
      .optional()
      .describe('Request headers a page may send. Default: any it asks for.'),
    exposeHeaders: z.array(z.string().min(1)).optional().describe('Response headers a page may read.'),
    credentials: z.boolean().optional().describe('Allow cookies and HTTP authentication.'),
    maxAge: z.int().min(0).optional().describe('Seconds for which a browser may keep the answer to a preflight.'),
  })
  .meta({ id: 'Cors' });
export type Cors = z.infer<typeof cors>;
