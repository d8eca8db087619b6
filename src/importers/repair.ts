// Puts an imported API through `weir check`, and takes out whatever that refuses, saying so. Access only ever narrows.
import { type Fault, formatPath } from '../config/fault.js';
import { DEFAULT_LIMITS } from '../config/limits.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Config } from '../config/schema/document.js';
import { checkConfig } from '../offline/check.js';

/** The backend of a draft whose own is not known. The name is reserved, so it never resolves. */
export const NO_BACKEND = 'http://backend.invalid';

/** Lists whose items, and fields that, an endpoint works without. */
const LISTS = ['request', 'response', 'parameters'] as const;
const SCHEMAS = ['requestSchema', 'responseSchema'] as const;
/** Each round mends one layer of faults: the schema's, then the others, then those that mending uncovers. */
const MAX_ROUNDS = 10;

/** Modifies `config`, whose only API is `api`. */
export function repair(config: Config, api: Api, notes: Set<string>): void {
  for (let round = 0; ; round++) {
    const { faults } = checkConfig(JSON.parse(JSON.stringify(config)), { variables: {}, limits: DEFAULT_LIMITS });
    if (faults.length === 0) return;
    const unwanted = new Set<unknown>();
    for (const fault of faults) {
      const note = round < MAX_ROUNDS && fault.path[0] === 'apis' ? mend(api, fault, unwanted) : undefined;
      if (!note) throw new Error(`it does not make a valid configuration: ${formatPath(fault.path)}: ${fault.message}`);
      notes.add(note);
    }
    api.endpoints = api.endpoints?.filter((endpoint) => !unwanted.has(endpoint));
    for (const owner of [api, ...(api.endpoints ?? [])] as Partial<Record<(typeof LISTS)[number], unknown[]>>[]) {
      for (const list of LISTS) owner[list] &&= owner[list].filter((item) => !unwanted.has(item));
    }
  }
}

/** Gives what to tell the user, or undefined if the fault cannot be mended. */
function mend(api: Api, { path, message }: Fault, unwanted: Set<unknown>): string | undefined {
  const [, , field, index, ...rest] = path;
  const endpoint = field === 'endpoints' ? api.endpoints?.[Number(index)] : undefined;
  if (endpoint) {
    const outcome = mendEndpoint(endpoint, rest, unwanted);
    return `endpoint ${endpoint.id}${rest.length ? `, ${formatPath(rest)}` : ''}: ${message}; ${outcome}`;
  }
  const place = `${formatPath(path.slice(2))}: ${message}`;
  if (field === 'cors') {
    api.cors = undefined;
    return `${place}; CORS is left out, so pages of other origins cannot call`;
  }
  if (field !== 'auth') return undefined;
  api.auth = 'required';
  api.request = undefined;
  for (const each of api.endpoints ?? []) if (!each.anonymous) each.status = 'draft';
  return `${place}; the endpoints that it protected are drafts`;
}

function mendEndpoint(endpoint: Endpoint, [field, index, part]: Fault['path'], unwanted: Set<unknown>): string {
  const schema = SCHEMAS.find((name) => name === field);
  const list = LISTS.find((name) => name === field);
  if (schema) {
    endpoint[schema] = undefined;
    return 'the schema is left out';
  }
  const parameter = field === 'parameters' ? endpoint.parameters?.[Number(index)] : undefined;
  if (parameter && (part === 'schema' || part === 'type')) {
    parameter.schema = undefined;
    return `the schema of ${parameter.name} is left out`;
  }
  const rule = field === 'request' || field === 'response' ? endpoint[field]?.[Number(index)] : undefined;
  if (list && rule?.target !== 'path') {
    unwanted.add(parameter ?? rule);
    return `the ${parameter ? 'parameter' : 'rule for'} ${(parameter ?? rule)?.name ?? rule?.names} is left out`;
  }
  if (field === undefined || field === 'path' || field === 'methods') {
    unwanted.add(endpoint);
    return 'the endpoint is left out';
  }
  // A draft keeps its place among the routes, so that its calls cannot fall to a more open one.
  Object.assign(endpoint, { [field]: undefined, status: 'draft' });
  if (['targetUrl', 'upstream', 'workflow'].includes(String(field))) endpoint.upstream = NO_BACKEND;
  return 'it is left out, and the endpoint is a draft';
}
