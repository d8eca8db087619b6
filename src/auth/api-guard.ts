// An API's own `auth`, for callers with no client record.
import { milliseconds } from '../config/duration.js';
import type { Limits } from '../config/limits.js';
import type { AuthorizerAuth, TokenAuth } from '../config/schema/auth.js';
import { compile } from '../expression/compile.js';
import { type Expression, ExpressionError } from '../expression/expression.js';
import { headerText } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Evaluator } from '../pool/evaluator.js';
import type { Authorizers } from './authorizer.js';
import { type Grant, unmetClaim } from './claims.js';
import { type Carriers, tokenPlace } from './credentials.js';
import type { Identity, KeyedGuard, Visitor } from './identity.js';
import type { VerifyToken } from './jwt.js';
import { invalidToken, missingCredential } from './refusal.js';

/** A guard, and the places where it looks for a secret. */
export interface ApiGuard extends Carriers {
  readonly guard: KeyedGuard;
  /** The step after the proof. Throws a Problem. */
  identify(grant: Grant): Identity;
}

export interface AuthorizerTools {
  authorizers: Authorizers;
  evaluator: Evaluator;
  limits: Limits;
}

const AUTHORIZER_TIMEOUT = '5s';

export const compileArgument = (source: string, limits: Limits): Expression =>
  compile({ language: 'template', source, destination: 'text' }, limits);

type Judge = (visitor: Visitor, further: readonly string[] | undefined) => Grant | Promise<Grant>;

function guardBy(auth: TokenAuth, carriers: Carriers, judge: Judge): ApiGuard {
  const { secretHeaders, secretParameters } = carriers;
  const identify = ({ claims, scopes }: Grant): Identity => {
    const unmet = auth.claims && unmetClaim(auth.claims, claims);
    if (unmet) throw invalidToken(`The token's "${unmet}" claim is missing or not accepted.`);
    return { member: undefined, claims, scopes, secretHeaders, secretParameters };
  };
  const guard: KeyedGuard = (visitor, further) => {
    const grant = judge(visitor, further);
    return grant instanceof Promise ? grant.then(identify) : identify(grant);
  };
  return { guard, identify, secretHeaders, secretParameters };
}

export function tokenGuard(auth: TokenAuth, verify: VerifyToken): ApiGuard {
  const place = tokenPlace(auth);
  return guardBy(auth, place, (visitor, further) => {
    const token = place.read(visitor) ?? (further?.[0] && headerText(further[0]));
    if (!token) throw missingCredential(place.hint);
    return verify(token);
  });
}

/** Arguments need not be secret, so only the usual headers for a secret, and a place that is named, are held back. */
function argumentCarriers(auth: AuthorizerAuth, templates: Expression[]): Carriers {
  const usual = templates
    .flatMap(({ reads }) => reads.map((read) => read.join('.').toLowerCase()))
    .flatMap((read) => /^request\.headers(?:all)?\.(authorization|x-api-key)\b/.exec(read)?.[1] ?? []);
  return {
    secretHeaders: auth.header ? [auth.header.toLowerCase(), ...usual] : usual,
    secretParameters: auth.query ? [auth.query] : [],
  };
}

export function authorizerGuard(auth: AuthorizerAuth, { authorizers, evaluator, limits }: AuthorizerTools): ApiGuard {
  const timeoutMs = milliseconds(auth.timeout ?? AUTHORIZER_TIMEOUT);
  if (!auth.arguments)
    return tokenGuard(auth, (token) => authorizers.ask(auth.url, timeoutMs, { type: 'TOKEN', token }));

  const names = Object.keys(auth.arguments);
  const templates = Object.values(auth.arguments).map((source) => compileArgument(source, limits));
  return guardBy(auth, argumentCarriers(auth, templates), async (visitor) => {
    const scope = visitor.scope();
    const values = await Promise.all(templates.map(async (template) => evaluator.evaluate(template, scope))).catch(
      (error) => {
        if (!(error instanceof ExpressionError)) throw error;
        throw new Problem('expression_failed', "The authorizer's arguments could not be worked out.", {
          reason: `auth.arguments: ${error.message}`,
        });
      },
    );
    const given = names.flatMap((name, i) => (values[i] ? [[name, String(values[i])] as const] : []));
    if (given.length === 0) throw missingCredential('The request carries no credential.');
    return authorizers.ask(auth.url, timeoutMs, { type: 'USER_DEFINED', data: Object.fromEntries(given) });
  });
}
