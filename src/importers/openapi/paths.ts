// OpenAPI's path templates as Weir's patterns.
import type { Endpoint } from '../../config/schema/api.js';
import { uniqueIds } from '../ids.js';
import type { Field } from '../source.js';

export interface Route {
  pattern: string;
  /** Weir's name for each parameter that is a whole segment. */
  names: ReadonlyMap<string, string>;
}

/** `{proxy+}` is how AWS writes a parameter that takes the rest of the path. */
const WHOLE_SEGMENT = /^\{([^{}]+?)([+*]?)\}$/;

/** GitHub's mark for a parameter that may hold slashes, and OpenAPI's own. */
const spansSegments = (parameter: Field) =>
  parameter.get('in').peek() === 'path' &&
  ['x-multi-segment', 'allowReserved'].some((key) => parameter.get(key).take() === true);

export function routeOf(pathItem: Field, parameters: readonly Field[] = []): Route {
  const spanning = parameters.filter(spansSegments).map((parameter) => parameter.get('name').text());
  const names = new Map<string, string>();
  const nextName = uniqueIds();
  const safeName = (text: string) => nextName(text.replace(/[{}]/g, '').replace(/[^\w.-]+|^__proto__$/g, '_'));
  const [path = '', ...suffix] = pathItem.key.split(/[?#]/);
  if (suffix.length) pathItem.note('Weir routes by the path alone, so what follows it is ignored');
  const segments = path.split('/').map((segment, i, all) => {
    if (!segment.includes('{')) return segment;
    const [, written, mark] = WHOLE_SEGMENT.exec(segment) ?? [];
    const greedy = mark || spanning.includes(written);
    if (greedy && i < all.length - 1)
      pathItem.note(`only a path's last parameter can hold slashes, so those in ${segment} must be sent as %2F`);
    const name = safeName(written ?? segment);
    if (written) names.set(written, name);
    else pathItem.note(`a parameter is a whole segment in Weir, so ${segment} matches any segment`);
    return `{${name}${greedy && i === all.length - 1 ? '*' : ''}}`;
  });
  return { pattern: segments.join('/'), names };
}

/** What two endpoints have in common when no request can tell them apart. */
export function shapeOf({ methods, path }: Endpoint): string {
  return `${methods} ${path.replace(/\{[^{}*]+/g, '{')}`;
}

/** Makes `kept` serve `other` as well: it checks nothing that they might differ on, and is no more open than either. */
export function absorb(kept: Endpoint, other: Endpoint): void {
  const guardOf = ({ anonymous, scopes, status, upstream }: Endpoint) =>
    JSON.stringify([anonymous, scopes, status, upstream]);
  if (guardOf(kept) !== guardOf(other)) Object.assign(kept, { status: 'draft', anonymous: undefined });
  Object.assign(kept, { parameters: undefined, requestSchema: undefined, responseSchema: undefined });
}
