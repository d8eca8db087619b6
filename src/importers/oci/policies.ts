// CORS, rate limits and request validation.
import type { Parameter } from '../../config/schema/api.js';
import type { Cors } from '../../config/schema/auth.js';
import type { Policy } from '../../config/schema/metering.js';
import type { Field } from '../source.js';

function corsOf(policy: Field): Cors | undefined {
  if (!policy.exists) return undefined;
  const origins = policy.get('allowedOrigins').texts();
  const methods = policy.get('allowedMethods').texts();
  const headers = policy.get('allowedHeaders').texts();
  const exposed = policy.get('exposedHeaders').texts();
  const credentials = policy.get('isAllowCredentialsEnabled');
  const isTooOpen = credentials.flag() && (origins.includes('*') || origins.includes('null'));
  if (isTooOpen) credentials.note('left out, since it would let any site call as its visitor; list the origins');
  return {
    origins,
    methods: methods.length === 0 || methods.includes('*') ? undefined : methods,
    headers: headers.includes('*') ? undefined : headers,
    exposeHeaders: exposed.length ? exposed : undefined,
    credentials: (credentials.flag() && !isTooOpen) || undefined,
    maxAge: policy.get('maxAgeInSeconds').number(),
  };
}

/** Weir has one policy for an API, so the routes' own are kept only if they all agree. */
export function importCors(shared: Field, ofRoutes: readonly Field[]): Cors | undefined {
  const fallback = corsOf(shared);
  const effective = ofRoutes.map((own) => corsOf(own) ?? fallback);
  const texts = effective.map((cors) => JSON.stringify(cors));
  if (new Set(texts).size === 1) return effective[0];
  for (const [i, own] of ofRoutes.entries()) {
    if (texts[i] !== JSON.stringify(fallback)) own.note("not carried over: Weir's CORS policy is the whole API's");
  }
  return fallback;
}

export function importRateLimit(policy: Field): Policy | undefined {
  if (!policy.exists) return undefined;
  const rate = policy.get('rateInRequestsPerSecond');
  const requests = rate.number() ?? rate.refuse('is missing');
  const key = policy.get('rateKey');
  if (!['CLIENT_IP', 'TOTAL'].includes(key.requiredText())) key.refuse('expected CLIENT_IP or TOTAL');
  return { id: 'rate', limits: [{ requests, per: '1s', by: key.text() === 'TOTAL' ? 'all' : 'ip' }] };
}

/** `headerValidations` and `queryParameterValidations`, which say only what is required. */
export function requiredParameters(policies: Field): Parameter[] {
  const required = (policy: Field, list: string, place: Parameter['in']): Parameter[] => {
    const mode = policy.get('validationMode').text() ?? 'ENFORCING';
    if (mode !== 'ENFORCING') return policy.drop(`left out, since ${mode} refuses nothing`) ?? [];
    return policy
      .get(list)
      .items()
      .map((item) => ({ name: item.get('name').requiredText(), in: place, required: item.get('required').flag() }));
  };
  return [
    ...required(policies.get('headerValidations'), 'headers', 'header'),
    ...required(policies.get('queryParameterValidations'), 'parameters', 'query'),
  ];
}
