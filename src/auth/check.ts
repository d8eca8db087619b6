// What the schema cannot say about access. Every secret named here is known to resolve.
import { type Environment, reveal } from '../config/environment.js';
import type { Fault, FieldPath } from '../config/fault.js';
import type { Limits } from '../config/limits.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type {
  AuthorizerAuth,
  Cors,
  JwtAuth,
  KeyIn,
  MtlsAuth,
  OidcAuth,
  Profile,
  TokenAuth,
} from '../config/schema/auth.js';
import type { Secret } from '../config/schema/fields.js';
import { CompileError, touches } from '../expression/expression.js';
import { HOP_BY_HOP } from '../http/headers.js';
import { messageOf } from '../http/problem.js';
import { AddressList } from './addresses.js';
import { compileArgument } from './api-guard.js';
import { isHttpToken, normalOrigin } from './cors.js';
import { tenantsFault } from './issuers.js';
import { jwkKey, pemKey, sharedKey } from './keys.js';
import { readCertificates } from './mtls.js';
import { isPlaceholder } from './token.js';

/** RFC 6749, section 3.3. */
const SCOPE = /^[!#-[\]-~]+$/;

/** These are logged, forwarded or needed to read the message, so a token in them could not be held back. */
const HAS_ANOTHER_JOB = /^(host|content-.*|traceparent|x-(client|profile|request)-id|x-forwarded-.*)$/i;

const faultIf = (wrong: unknown, path: FieldPath, message: string): Fault[] => (wrong ? [{ path, message }] : []);

function faultOf(path: FieldPath, attempt: () => unknown): Fault[] {
  try {
    attempt();
    return [];
  } catch (error) {
    return [{ path, message: messageOf(error), ...(error instanceof CompileError && { offset: error.offset }) }];
  }
}

function checkSecret(
  secret: Secret | undefined,
  path: FieldPath,
  environment: Environment,
  use: (text: string) => void,
) {
  return secret === undefined ? [] : faultOf(path, () => use(reveal(secret, environment)));
}

function exactlyOne<T>(auth: T, fields: (keyof T & string)[], path: FieldPath): Fault[] {
  const [first, second] = fields.filter((field) => auth[field] !== undefined);
  const choice = fields.map((field) => `"${field}"`).join(', ');
  if (!first) return [{ path, message: `needs one of ${choice}` }];
  return second ? [{ path: [...path, second], inKey: true, message: `give only one of ${choice}` }] : [];
}

function sendableToken(token: string): void {
  if (token === '') throw new Error('the token is empty');
  if (token !== token.trim() || /\p{Cc}/u.test(token))
    throw new Error('no caller could send this token: it starts or ends with white space, or holds a line break');
}

function checkPlaceholder(token: Secret | undefined, path: FieldPath, environment: Environment): Fault[] {
  const text = token === undefined ? '' : reveal(token, environment);
  if (!isPlaceholder(text)) return [];
  const name = /\$\{+\s*(?:\w+[.:])?([A-Za-z_]\w*)/.exec(text)?.[1] ?? 'NAME';
  const message =
    typeof token === 'string'
      ? `Weir does not expand variables in a string, so this text itself would be the key; write "token: {env: ${name}}"`
      : `this holds the name of the variable ${name}, which nothing has expanded; put the token itself there`;
  return [{ path, message, onceAccepted: text }];
}

function authorities(pem: string): void {
  if (!readCertificates(pem).every(({ ca }) => ca))
    throw new Error('this is not an authority\'s certificate; the caller\'s own belongs in "certificate"');
}

function checkJwt(auth: JwtAuth, path: FieldPath, environment: Environment): Fault[] {
  return [
    ...exactlyOne(auth, ['secret', 'publicKey', 'jwksUrl', 'keys'], path),
    ...checkSecret(auth.secret, [...path, 'secret'], environment, sharedKey),
    ...checkSecret(auth.publicKey, [...path, 'publicKey'], environment, pemKey),
    ...(auth.keys ?? []).flatMap((jwk, i) => faultOf([...path, 'keys', i], () => jwkKey(jwk))),
  ];
}

function checkIssuer(issuer: string, path: FieldPath): Fault[] {
  const message = 'expected the issuer itself, with no query and no "/.well-known/openid-configuration"';
  return faultIf(/\?|\/\.well-known\//.test(issuer), [...path, 'issuer'], message);
}

function checkTenants({ issuer = [], tenants }: JwtAuth | OidcAuth, path: FieldPath): Fault[] {
  const message = tenantsFault([issuer].flat(), tenants);
  return message ? [{ path: [...path, 'tenants'], message }] : [];
}

function checkMtls(auth: MtlsAuth, path: FieldPath, environment: Environment): Fault[] {
  return [
    ...exactlyOne(auth, ['certificate', 'ca'], path),
    ...checkSecret(auth.certificate, [...path, 'certificate'], environment, readCertificates),
    ...checkSecret(auth.ca, [...path, 'ca'], environment, authorities),
    ...faultIf(auth.subject && auth.certificate, [...path, 'subject'], '"subject" goes with "ca", not "certificate"'),
  ];
}

function checkProof(auth: Profile['auth'], path: FieldPath, environment: Environment): Fault[] {
  switch (auth.type) {
    case 'token':
      return [
        ...exactlyOne(auth, ['token', 'tokenHash'], path),
        ...checkSecret(auth.token, [...path, 'token'], environment, sendableToken),
        ...checkPlaceholder(auth.token, [...path, 'token'], environment),
      ];
    case 'jwt':
      return [...checkJwt(auth, path, environment), ...checkTenants(auth, path)];
    case 'oidc':
      return [...checkIssuer(auth.issuer, path), ...checkTenants(auth, path)];
    case 'mtls':
      return checkMtls(auth, path, environment);
    case 'none':
      return [];
  }
}

export function checkProfile(profile: Profile, path: FieldPath, environment: Environment): Fault[] {
  return [
    ...checkProof(profile.auth, [...path, 'auth'], environment),
    ...faultIf(
      profile.previousTokens?.length && profile.auth.type !== 'token',
      [...path, 'previousTokens'],
      'only a profile of type "token" has previous tokens',
    ),
    ...(profile.ips ?? []).flatMap((range, i) => faultOf([...path, 'ips', i], () => new AddressList([range]))),
  ];
}

function checkArguments({ arguments: templates }: AuthorizerAuth, path: FieldPath, limits: Limits): Fault[] {
  if (!templates) return [];
  if (Object.keys(templates).length === 0) return [{ path, message: 'needs at least one argument' }];
  return Object.entries(templates).flatMap(([name, source]) =>
    faultOf([...path, name], () => {
      const { reads } = compileArgument(source, limits);
      const later = ['body', 'json', 'auth'].some((part) => touches(reads, 'request', part));
      if (later || ['response', 'renderedRequest', 'request_transformed'].some((root) => touches(reads, root)))
        throw new Error("an authorizer is asked first, so its arguments can read only the request's line and headers");
    }),
  );
}

function checkTokenAuth(auth: TokenAuth, path: FieldPath, environment: Environment, limits: Limits): Fault[] {
  const { header, query, scheme } = auth;
  return [
    ...(auth.type === 'authorizer'
      ? checkArguments(auth, [...path, 'arguments'], limits)
      : checkProof(auth, path, environment)),
    ...faultIf(query && (header || scheme), [...path, 'query'], 'a token in the query has no "header" or "scheme"'),
    ...faultIf(scheme && !isHttpToken(scheme), [...path, 'scheme'], 'expected one word, such as Bearer'),
  ];
}

function checkEndpoint(endpoint: Endpoint, path: FieldPath, open: boolean): Fault[] {
  const demands = (['scopes', 'claims'] as const).filter((field) => endpoint[field]?.length);
  const unenforced = open ? 'the API has "auth: none"' : endpoint.anonymous && 'the endpoint is "anonymous"';
  return [
    ...demands.flatMap((field) => faultIf(unenforced, [...path, field], `nothing would check these: ${unenforced}`)),
    ...(endpoint.scopes ?? []).flatMap((scope, i) =>
      faultIf(!SCOPE.test(scope), [...path, 'scopes', i], 'a scope is one word of ASCII, with no quote or backslash'),
    ),
  ];
}

function checkCors(cors: Cors, path: FieldPath): Fault[] {
  const badOrigin = 'expected "*" or an origin with no path, such as https://app.example.com or https://*.example.com';
  const tooOpen = (origin: string) => `with "credentials", "${origin}" would let any site call as its visitor`;
  return [
    ...cors.origins.flatMap((origin, i) => [
      ...faultIf(!normalOrigin(origin), [...path, 'origins', i], badOrigin),
      ...faultIf(cors.credentials && ['*', 'null'].includes(origin), [...path, 'origins', i], tooOpen(origin)),
    ]),
    ...(['methods', 'headers', 'exposeHeaders'] as const).flatMap((field) =>
      (cors[field] ?? []).flatMap((name, i) =>
        faultIf(!isHttpToken(name), [...path, field, i], 'expected one name, with no space or comma'),
      ),
    ),
    ...faultIf(
      cors.credentials && cors.exposeHeaders?.includes('*'),
      [...path, 'exposeHeaders'],
      'with "credentials", browsers do not take "*" for a wildcard; name the headers',
    ),
  ];
}

function checkKeyIn(places: KeyIn, path: FieldPath, auth: Api['auth']): Fault[] {
  const unread = auth === 'none' || (typeof auth === 'object' && 'arguments' in auth && auth.arguments);
  return [
    ...faultIf(unread, path, `no token would be read: the API has ${auth === 'none' ? '"auth: none"' : '"arguments"'}`),
    ...places.flatMap((place, i) => {
      if (place === 'basic' || !('header' in place)) return [];
      const { header, scheme } = place;
      const taken = HOP_BY_HOP.has(header.toLowerCase()) || HAS_ANOTHER_JOB.test(header);
      return [
        ...faultIf(taken, [...path, i, 'header'], `${header} has a job of its own, and cannot carry a token`),
        ...faultIf(scheme && !isHttpToken(scheme), [...path, i, 'scheme'], 'expected one word, such as Token'),
      ];
    }),
  ];
}

/** An API's `auth`, `keyIn` and `cors`, and its endpoints' `scopes`, `claims` and `anonymous`. */
export function checkApiAccess(
  api: Api & { keyIn?: KeyIn },
  path: FieldPath,
  environment: Environment,
  limits: Limits,
): Fault[] {
  const { auth, keyIn, cors, endpoints = [] } = api;
  return [
    ...(typeof auth === 'object' ? checkTokenAuth(auth, [...path, 'auth'], environment, limits) : []),
    ...(keyIn ? checkKeyIn(keyIn, [...path, 'keyIn'], auth) : []),
    ...(cors ? checkCors(cors, [...path, 'cors']) : []),
    ...endpoints.flatMap((endpoint, i) => checkEndpoint(endpoint, [...path, 'endpoints', i], auth === 'none')),
  ];
}
