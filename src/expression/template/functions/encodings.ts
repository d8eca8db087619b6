import { createHash, randomUUID } from 'node:crypto';
import { bodyIn } from '../../../body/body.js';
import { percentEncode } from '../../../http/query.js';
import { ifJson } from '../../../json/error.js';
import { open, type Slot } from '../../../json/slot.js';
import { isArray, isObject, type Json } from '../../../json/value.js';
import { ExpressionError, spend } from '../../expression.js';
import { integerOf, jsonOf, type Run, textOf } from '../values.js';
import { membersOf } from './collections.js';
import { define, type FunctionSet } from './definition.js';

export const HASHES = ['md5', 'sha1', 'sha256', 'sha512'];
const HASH_STEPS = 200;
const BASE64 = /^[\w+/-]*={0,2}$/;

/** Splits any reference, whole or relative, and changes none of it: `URL` would drop a default port and add a path. */
const URL_PARTS =
  /^(?:(?<scheme>[A-Za-z][A-Za-z\d+.-]*):)?(?:\/\/(?:[^/?#]*@)?(?<host>\[[^\]/?#]*\]|[^:/?#]*)(?::(?<port>[^/?#]*))?)?(?<path>[^?#]*)(?:\?(?<query>[^#]*))?(?:#(?<fragment>.*))?$/s;
const URL_COMPONENTS: Record<number, string> = {
  1: 'scheme',
  2: 'host',
  3: 'port',
  5: 'path',
  6: 'query',
  7: 'fragment',
};

/** Text that is about to be turned into bytes, and to grow. */
function bulkText(value: Json, run: Run): string {
  const text = textOf(value, run);
  spend(run, text.length >> 1);
  return text;
}

export function urlEncode(run: Run, value: Json): string {
  const text = textOf(value, run);
  spend(run, 20 + text.length * 2);
  return percentEncode(text);
}

function base64Decode(run: Run, value: Json): string {
  const text = bulkText(value, run).replace(/\s+/g, '');
  if (!BASE64.test(text)) throw new ExpressionError('the text is not base64');
  return Buffer.from(text, 'base64').toString();
}

/** A list of scalars repeats its name; anything nested is named as in `filter[size]`. Null is left out. */
function queryPairs(name: string, value: Json, run: Run): string[] {
  if (!isArray(value) && !isObject(value)) {
    return value === null ? [] : [`${urlEncode(run, name)}=${urlEncode(run, value)}`];
  }
  const pairs = membersOf(value, run).flatMap(([key, member]) => {
    const repeats = isArray(value) && !isArray(member) && !isObject(member);
    return queryPairs(repeats ? name : `${name}[${key}]`, member, run);
  });
  spend(run, pairs.length);
  return pairs;
}

function hash(run: Run, algorithm: Json, value: Json): string {
  const name = textOf(algorithm, run).toLowerCase();
  if (!HASHES.includes(name)) throw new ExpressionError(`the algorithm must be one of ${HASHES.join(', ')}`);
  spend(run, HASH_STEPS);
  return createHash(name).update(bulkText(value, run)).digest('hex');
}

function parseUrl(run: Run, url: Json, component: Json): Json {
  const name = URL_COMPONENTS[integerOf(component, run)];
  if (!name) throw new ExpressionError(`the component must be one of ${Object.keys(URL_COMPONENTS).join(', ')}`);
  const part = URL_PARTS.exec(bulkText(url, run))?.groups?.[name];
  if (!part) return null;
  if (name !== 'port') return part;
  return /^\d{1,5}$/.test(part) ? Number(part) : null;
}

export function jsonDecode(value: Slot, run: Run): Slot {
  const body = bodyIn(value);
  return body ? (ifJson(() => body.json(run.reading, run)) ?? null) : value;
}

export const ENCODING_FUNCTIONS: FunctionSet = {
  raw: define(1, (_, value) => value),
  urlEncode: define(1, urlEncode),
  base64Encode: define(1, (run, value) => Buffer.from(bulkText(value, run)).toString('base64')),
  base64Decode: define(1, base64Decode),
  jsonEncode: define(1, (run, value) => jsonOf(value, run)),
  jsonDecode: define(1, (run, value) => open(jsonDecode(value, run))),
  buildQuery: define(1, (run, parameters) =>
    membersOf(parameters, run)
      .flatMap(([name, value]) => queryPairs(String(name), value, run))
      .join('&'),
  ),
  hash: define(2, hash),
  uuid: define(0, () => randomUUID()),
  parseUrl: define(2, parseUrl),
};
