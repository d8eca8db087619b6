import type { Parameter } from '../../src/config/schema/api.js';
import type { EndpointView } from '../../src/portal/views.js';

const PLACEHOLDER = /\{([^}*]+)(\*?)\}/g;

/** Those in the path first, whether declared or not. */
export function parametersOf({ path, parameters = [] }: EndpointView): Parameter[] {
  const inPath = [...path.matchAll(PLACEHOLDER)].map(
    ([, name = '', rest]): Parameter => ({
      ...parameters.find((declared) => declared.in === 'path' && declared.name === name),
      name,
      in: 'path',
      required: !rest,
    }),
  );
  return [...inPath, ...parameters.filter((declared) => declared.in !== 'path')];
}

export const keyOf = (parameter: Pick<Parameter, 'in' | 'name'>) => `${parameter.in} ${parameter.name}`;

/** The endpoint's path and query with `values` (by `keyOf`) filled in as data. */
export function fill(endpoint: EndpointView, values: Record<string, string>): string {
  const path = endpoint.path.replace(PLACEHOLDER, (placeholder, name: string, rest: string) => {
    const value = values[keyOf({ in: 'path', name })] ?? '';
    return rest ? value.split('/').map(encodeURIComponent).join('/') : encodeURIComponent(value) || placeholder;
  });
  const given = parametersOf(endpoint).filter((parameter) => parameter.in === 'query' && values[keyOf(parameter)]);
  const query = new URLSearchParams(given.map((parameter) => [parameter.name, values[keyOf(parameter)] ?? '']));
  return query.size > 0 ? `${path}?${query}` : path;
}
