// Where a route's calls go.
import type { Endpoint } from '../../config/schema/api.js';
import { HOP_BY_HOP } from '../../http/headers.js';
import { NO_BACKEND } from '../repair.js';
import type { Field } from '../source.js';
import { expressionFor, hasVariables, literalTemplate, splitVariables, templateFor } from './variables.js';

/** The URL that stands in for each function, by its OCID. */
export type FunctionUrls = ReadonlyMap<string, string>;

type Backend = Pick<Endpoint, 'status' | 'targetUrl' | 'upstream' | 'workflow' | 'request' | 'response'>;

const UNKNOWN: Backend = { status: 'draft', upstream: NO_BACKEND };

/** Undefined, with a note, if the user has not said where the function now lives. */
export function functionUrl(owner: Field, functions: FunctionUrls, otherwise: string): string | undefined {
  const field = owner.get('functionId');
  const id = field.requiredText();
  return (
    functions.get(id) ?? field.drop(`a function runs only in OCI, so ${otherwise}; map it with --function ${id}=URL`)
  );
}

/** `parameters` are those of the route's path; `editsQuery` is whether its rules could touch a query in the URL. */
export function importBackend(
  backend: Field,
  functions: FunctionUrls,
  route: { parameters: readonly string[]; editsQuery: boolean },
): Backend {
  const type = backend.get('type').requiredText();
  switch (type) {
    case 'HTTP_BACKEND':
      return { ...target(backend.get('url'), route.parameters, route.editsQuery), ...connection(backend) };
    case 'STOCK_RESPONSE_BACKEND':
      return stockResponse(backend);
    case 'ORACLE_FUNCTIONS_BACKEND': {
      const targetUrl = functionUrl(backend, functions, 'the route is a draft');
      return targetUrl ? { targetUrl } : UNKNOWN;
    }
    default:
      backend.drop(`Weir has no ${type}, so the route is a draft`);
      return UNKNOWN;
  }
}

function target(field: Field, parameters: readonly string[], editsQuery: boolean): Backend {
  const url = field.requiredText().trim();
  const [origin = ''] = /^[^/]*\/\/[^/?]*/.exec(url) ?? [];
  const path = url.slice(origin.length);
  const parts = splitVariables(path).map((part, i) => (i % 2 ? part : part.replace(/[{}]/g, encodeURIComponent)));
  const variables = parts.filter((_, i) => i % 2);
  if (origin.includes('${') || !variables.every(expressionFor)) {
    field.drop('a variable stands in its host, or is one that Weir lacks, so the route is a draft');
    return UNKNOWN;
  }
  const parameterOf = (variable: string) =>
    parameters.find((name) => variable.replace('*]', ']') === `request.path[${name}]`);
  if (variables.every(parameterOf) && !(editsQuery && path.includes('?'))) {
    return { targetUrl: origin + parts.map((part, i) => (i % 2 ? `{${parameterOf(part)}}` : part)).join('') };
  }
  return { targetUrl: origin, request: [{ action: 'replace', target: 'path', template: templateFor(path, field) }] };
}

function connection(backend: Field): Backend {
  const duration = (name: string) => {
    const seconds = backend.get(name).number();
    if (!seconds) return undefined;
    return Number.isInteger(seconds) ? `${seconds}s` : `${Math.ceil(seconds * 1000)}ms`;
  };
  const upstream = {
    timeout: duration('readTimeoutInSeconds'),
    connectTimeout: duration('connectTimeoutInSeconds'),
    insecure: backend.get('isSslVerifyDisabled').flag() || undefined,
  };
  return Object.values(upstream).some(Boolean) ? { upstream } : {};
}

function stockResponse(backend: Field): Backend {
  const headers = new Map<string, [name: string, values: string[]]>();
  for (const header of backend.get('headers').items()) {
    const name = header.get('name').requiredText();
    const value = header.get('value').text() ?? '';
    if (HOP_BY_HOP.has(name.toLowerCase())) header.drop(`left out, since the gateway writes ${name} itself`);
    else if (!headers.get(name.toLowerCase())?.[1].push(value)) headers.set(name.toLowerCase(), [name, [value]]);
  }
  const body = backend.get('body').text() ?? '';
  if (hasVariables(body)) backend.get('body').note('sent as it is written: nothing is put in place of ${...}');
  const fields = [...headers.values()].map(([name, values]) => {
    const templates = values.map(literalTemplate);
    return [name, templates.length > 1 ? templates : templates[0]];
  });
  return {
    workflow: {
      nodes: [
        { id: 'trigger', type: 'http_trigger' },
        {
          id: 'reply',
          type: 'response_node',
          status: backend.get('status').number() ?? 200,
          headers: fields.length ? Object.fromEntries(fields) : undefined,
          body: literalTemplate(body),
        },
      ],
      edges: [{ from: 'trigger', to: 'reply' }],
    },
  };
}
