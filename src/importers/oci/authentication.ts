// Who may call. Where that cannot be carried over these give undefined, and the routes concerned become drafts.
import { createPublicKey } from 'node:crypto';
import type { Endpoint } from '../../config/schema/api.js';
import type { TokenAuth } from '../../config/schema/auth.js';
import type { Field } from '../source.js';
import { type FunctionUrls, functionUrl } from './backend.js';
import { expressionFor } from './variables.js';

type Jwt = Extract<TokenAuth, { type: 'jwt' }>;

const DRAFTS = 'the routes that it protects are drafts';

export function importAuthentication(policy: Field, functions: FunctionUrls): TokenAuth | undefined {
  const type = policy.get('type').requiredText();
  switch (type) {
    case 'JWT_AUTHENTICATION':
      return jwt(policy, policy.get('publicKeys'), policy);
    case 'TOKEN_AUTHENTICATION': {
      const validation = policy.get('validationPolicy');
      return jwt(policy, validation, validation.get('additionalValidationPolicy'));
    }
    case 'CUSTOM_AUTHENTICATION':
      return authorizer(policy, functions);
    default:
      return policy.drop(`Weir has no ${type}, so ${DRAFTS}`);
  }
}

function tokenSource(policy: Field, defaultScheme: string | undefined): Pick<TokenAuth, 'header' | 'scheme' | 'query'> {
  const query = policy.get('tokenQueryParam').text();
  const scheme = policy.get('tokenAuthScheme').text() ?? defaultScheme;
  if (query) return { query };
  const header = policy.get('tokenHeader').text() ?? 'Authorization';
  const isUsual = header.toLowerCase() === 'authorization';
  return { header: isUsual ? undefined : header, scheme: scheme === (isUsual ? 'Bearer' : '') ? undefined : scheme };
}

function jwt(policy: Field, keySource: Field, checks: Field): Jwt | undefined {
  const keys = signingKeys(keySource);
  if (!keys) return undefined;
  const oneOrMore = (field: Field) => (field.texts().length > 1 ? field.texts() : field.texts()[0]);
  const skew = Math.ceil(policy.get('maxClockSkewInSeconds').number() ?? 0);
  const claims = checks
    .get('verifyClaims')
    .items()
    .map((claim) => {
      const values = claim.get('values').texts();
      const required = claim.get('isRequired').flag();
      return { name: claim.get('key').requiredText(), values: values.length ? values : undefined, required };
    });
  return {
    type: 'jwt',
    ...keys,
    issuer: oneOrMore(checks.get('issuers')),
    audience: oneOrMore(checks.get('audiences')),
    clockSkew: skew ? `${skew}s` : undefined,
    ...tokenSource(policy, undefined),
    claims: claims.length ? claims : undefined,
  };
}

function signingKeys(source: Field): Pick<Jwt, 'jwksUrl' | 'publicKey' | 'keys'> | undefined {
  const type = source.get('type').text();
  if (type === 'REMOTE_JWKS') return { jwksUrl: source.get('uri').requiredText() };
  if (type !== 'STATIC_KEYS') return source.drop(`Weir cannot verify tokens by ${type ?? 'this'}, so ${DRAFTS}`);
  const keys = source.get('keys').items();
  try {
    const [only] = keys;
    if (only && keys.length === 1 && isPem(only)) {
      only.get('kid').take();
      return { publicKey: String(pemKey(only).export({ type: 'spki', format: 'pem' })) };
    }
    return { keys: keys.map(jwk) };
  } catch {
    return source.drop(`one of its keys cannot be read, so ${DRAFTS}`);
  }
}

const isPem = (key: Field) => key.get('format').text() === 'PEM';

/** OCI takes a PEM key whose line breaks have been lost. */
function pemKey(key: Field) {
  const text = key.get('key').requiredText();
  const [, label = 'PUBLIC KEY', base64 = text] = /-----BEGIN ([A-Z ]+)-----(.*?)-----END/s.exec(text) ?? [];
  const lines = base64.replace(/\s|\\n/g, '').replace(/.{1,64}/g, '$&\n');
  return createPublicKey(`-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`);
}

function jwk(key: Field): Record<string, unknown> {
  if (isPem(key)) return { kid: key.get('kid').text(), ...pemKey(key).export({ format: 'jwk' }) };
  const names = ['kid', 'kty', 'alg', 'use', 'key_ops', 'n', 'e', 'crv', 'x', 'y'];
  return Object.fromEntries(names.map((name) => [name, key.get(name).take() ?? undefined]));
}

function authorizer(policy: Field, functions: FunctionUrls): TokenAuth | undefined {
  const url = functionUrl(policy, functions, DRAFTS);
  if (!url) return undefined;
  const parameters = policy.get('parameters').entries();
  // A function is given the header's whole value.
  if (parameters.length === 0) return { type: 'authorizer', url, ...tokenSource(policy, '') };
  const templates: [string, string][] = [];
  for (const parameter of parameters) {
    const variable = parameter.requiredText();
    const expression = expressionFor(variable);
    if (!expression) return parameter.drop(`Weir cannot give an authorizer ${variable}, so ${DRAFTS}`);
    templates.push([parameter.key, `{{ ${expression} }}`]);
  }
  return { type: 'authorizer', url, arguments: Object.fromEntries(templates) };
}

/** A route's `authorization`. `authentication` is the deployment's policy, whether or not it could be carried over. */
export function importAuthorization(
  policy: Field,
  authentication: Field,
): Pick<Endpoint, 'anonymous' | 'scopes'> | undefined {
  const allowsAnonymous = authentication.get('isAnonymousAccessAllowed').flag();
  if (!policy.exists) return {};
  const type = policy.get('type').text() ?? 'AUTHENTICATION_ONLY';
  if (type === 'ANONYMOUS') {
    if (authentication.exists && !allowsAnonymous) {
      policy.note('isAnonymousAccessAllowed is not set, so the route still needs a token');
    }
    return allowsAnonymous ? { anonymous: true } : {};
  }
  if (!authentication.exists)
    return policy.drop('there is no authentication for it to apply to, so the route is a draft');
  if (type === 'AUTHENTICATION_ONLY') return {};
  const scopes = policy.get('allowedScope').texts();
  if (type === 'ANY_OF' && scopes.length > 0) return { scopes };
  return policy.drop(`${type === 'ANY_OF' ? 'it allows no scope' : `Weir has no ${type}`}, so the route is a draft`);
}
