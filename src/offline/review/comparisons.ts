// Comparisons of a variable with a value that it never has.
import { didYouMean, type Fault, type FieldPath } from '../../config/fault.js';
import type { Api } from '../../config/schema/api.js';
import type { Config } from '../../config/schema/document.js';
import { type Expression, touches } from '../../expression/expression.js';
import type { PlacedExpression } from '../check/context.js';
import { pattern } from './misreadings.js';

const VARIABLE = String.raw`(?<name>(?:context|request|response)\.\w+)(?![\w.[(?])`;
const VALUE = String.raw`(?:"[^"\\{]*"|'[^'\\{]*'|\d+)`;
const VALUES = String.raw`(?<values>${VALUE}(?:\s*,\s*${VALUE})*)`;
const EQUALS = String.raw`\s*[!=]==?\s*`;
// Anything else next to an operand may make it part of a larger one.
const OPENS = String.raw`(?<=(?:^|[({,;:?]|&&|\|\||=>|\b(?:and|or|if|elif|return))\s*\.?)`;
const CLOSES = String.raw`(?=\s*(?:$|[)},;:?]|&&|\|\||(?:and|or|then)\b))`;

const COMPARISONS = [
  String.raw`${OPENS}${VARIABLE}(?:\s*\}\})?${EQUALS}(?<values>${VALUE})${CLOSES}`,
  String.raw`${OPENS}(?<values>${VALUE})${EQUALS}\.?${VARIABLE}${CLOSES}`,
  String.raw`\[\s*${VALUES}\s*\]\.includes\(\s*${VARIABLE}\s*\)`,
].map(pattern);

function* comparisonsIn({ spec, reads }: Expression): Generator<[name: string, value: string]> {
  // Outside its braces, a template that is no condition is only text.
  const isText = spec.language === 'template' && spec.destination !== 'condition';
  const source = isText ? (spec.source.match(/\{\{.*?\}\}/gs) ?? []).join('') : spec.source;
  for (const { groups: { name = '', values = '' } = {} } of COMPARISONS.flatMap((each) => [...source.matchAll(each)])) {
    if (!touches(reads, ...name.split('.'))) continue;
    for (const value of values.match(new RegExp(VALUE, 'g')) ?? []) yield [name, value.replace(/^["']|["']$/g, '')];
  }
}

interface Site {
  config: Config;
  path: FieldPath;
  /** Undefined where more may be added. */
  products: ReadonlySet<string> | undefined;
  clients: ReadonlySet<string> | undefined;
}

/** Why the variable never has this value there, and what to do. */
type Judge = (value: string, site: Site) => string | false | undefined;

const apiAt = ({ config, path: [list, i] }: Site): Api | undefined =>
  list === 'apis' ? config.apis?.[i as number] : undefined;

const oneOf =
  (...choices: string[]): Judge =>
  (value) =>
    !choices.includes(value) && `write ${choices.map((choice) => `"${choice}"`).join(' or ')}`;

const status: Judge = (value) =>
  !/^[1-5]\d\d$/.test(value) && 'a status is one number from 100 to 599; for a class, use >= and <';

const JUDGES: Record<string, Judge> = {
  'context.planId': (value, { products }) =>
    products &&
    !products.has(value) &&
    `no product has that id; write a product's \`id\`${didYouMean(value, products)}`,
  'context.username': (value, { clients }) =>
    clients && !clients.has(value) && `no client has that id; write a client's \`id\`${didYouMean(value, clients)}`,
  'context.userId': (value, { config }) =>
    config.clients?.some(({ id }) => id === value) && "it is a hash of the client's id; compare context.username",
  'context.planType': oneOf('periodic', 'payasyougo'),
  'request.scheme': oneOf('http', 'https'),
  'request.host': (value) =>
    /[A-Z/]|^[^:]*:\d+$/.test(value) && 'it is in lower case, with no scheme or port; write the name alone',
  'request.country': (value) => /[a-z]/.test(value) && 'it is a code of two capitals; write one such as "DE"',
  'request.method'(value, site) {
    const [, , list, i] = site.path;
    const methods: string[] | undefined =
      list === 'endpoints' ? apiAt(site)?.endpoints?.[i as number]?.methods : undefined;
    const isServed = methods?.includes(value) || (value === 'HEAD' && methods?.includes('GET'));
    // One in lower case has a warning of its own.
    return (
      methods && !isServed && !/[a-z]/.test(value) && 'the endpoint does not take that method; add it to `methods`'
    );
  },
  'request.path'(value, site) {
    if (!value.startsWith('/')) return `it starts with a slash; write "/${value}"`;
    if (value.includes('?')) return 'it holds no query; test request.query for that part';
    const api = apiAt(site);
    const base = api?.basePath.replace(/\/+$/, '');
    const mayRepeatBase = api?.endpoints?.some(
      ({ path }) => path.startsWith('/{') || `${path}/`.startsWith(`${base}/`),
    );
    return (
      mayRepeatBase === false &&
      value.startsWith(`${base}/`) &&
      base !== '' &&
      `it is what follows the base path; write "${value.slice(base?.length)}"`
    );
  },
  'response.status': status,
  'response.statusCode': status,
};

export function* reviewComparisons(
  config: Config,
  expressions: readonly PlacedExpression[],
  isWhole: boolean,
): Generator<Fault> {
  const ids = (items: readonly { id: string }[] = []) => new Set(items.map(({ id }) => id));
  const products = isWhole ? ids(config.products) : undefined;
  const clients = isWhole && !config.storefront?.signUp ? ids(config.clients) : undefined;
  for (const { expression, path } of expressions) {
    for (const [name, value] of comparisonsIn(expression)) {
      const why = value && Object.hasOwn(JUDGES, name) && JUDGES[name]?.(value, { config, path, products, clients });
      if (why) yield { path, message: `${name} is never "${value}", so this test is the same for every call: ${why}` };
    }
  }
}
