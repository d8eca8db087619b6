// Header and query parameter transformation policies, as rules.
import type { Rule } from '../../config/schema/rule.js';
import { HOP_BY_HOP } from '../../http/headers.js';
import { quote } from '../quote.js';
import type { Field } from '../source.js';
import { hasVariables, templateFor } from './variables.js';

export interface Subject {
  target: 'header' | 'query';
  /** As OCI's policies name it: `setHeaders`, `setQueryParameters`. */
  noun: string;
  /** Where templates find the values as they were received. */
  received: string;
  /** What OCI's filters and renames never touch. */
  protectedNames: readonly string[];
}

const PROTECTED = 'connection content-length expect keep-alive opc-request-id te transfer-encoding upgrade';
const CORS_HEADERS = 'allow-credentials allow-headers allow-methods allow-origin expose-headers max-age';

export const REQUEST_HEADERS: Subject = {
  target: 'header',
  noun: 'Headers',
  received: 'request.headers',
  protectedNames: `${PROTECTED} cdn-loop cookie origin proxy-authorization x-forwarded-for x-real-ip`.split(' '),
};

export const RESPONSE_HEADERS: Subject = {
  target: 'header',
  noun: 'Headers',
  received: 'response.headers',
  protectedNames: [
    ...`${PROTECTED} proxy-authenticate public-key-pins retry-after strict-transport-security trailers`.split(' '),
    ...['x-content-type-options', 'x-frame-options'],
    ...CORS_HEADERS.split(' ').map((name) => `access-control-${name}`),
  ],
};

export const QUERY: Subject = {
  target: 'query',
  noun: 'QueryParameters',
  received: 'request.query',
  protectedNames: [],
};

const ACTIONS = new Map<string, Rule['action']>([
  ['OVERWRITE', 'replace'],
  ['APPEND', 'add'],
  ['SKIP', 'default'],
]);

/** Renames, then the filter, then what is set: an ALLOW list names a renamed header by its new name. */
export function transformationRules(policy: Field, subject: Subject): Rule[] {
  const items = (verb: string) =>
    policy
      .get(verb + subject.noun)
      .get('items')
      .items();
  const renames = items('rename').flatMap((item) => renameRule(item, subject) ?? []);
  const filter = filterRule(policy.get(`filter${subject.noun}`), renames, subject);
  const sets = items('set').flatMap((item) => setRules(item, filter, subject));
  return [...renames, ...(filter ? [filter] : []), ...sets];
}

function includes(names: readonly string[] | undefined, name: string, { target }: Subject): boolean {
  const normal = (text: string) => (target === 'header' ? text.toLowerCase() : text);
  return names?.some((listed) => normal(listed) === normal(name)) ?? false;
}

function renameRule(item: Field, subject: Subject): Rule | undefined {
  const [name, to] = [item.get('from').requiredText(), item.get('to').requiredText()];
  const fixed = [name, to].find((each) => includes(subject.protectedNames, each, subject));
  if (fixed) return item.drop(`left out, since OCI protects ${fixed} from being renamed`);
  return { action: 'rename', target: subject.target, name, to };
}

function filterRule(filter: Field, renames: readonly Rule[], subject: Subject): Rule | undefined {
  if (!filter.exists) return undefined;
  const { target, protectedNames } = subject;
  const type = filter.get('type').requiredText().toUpperCase();
  const listed = filter
    .get('items')
    .items()
    .map((item) => item.get('name').requiredText());
  const names = listed.filter((name) => !includes(protectedNames, name, subject));
  if (type === 'ALLOW') {
    const renamed = renames.flatMap(({ name = '', to = '' }) => (includes(names, name, subject) ? to : []));
    const kept = protectedNames.filter((name) => !HOP_BY_HOP.has(name));
    return { action: 'allow', target, names: [...new Set([...names, ...renamed, ...kept])] };
  }
  if (type !== 'BLOCK') filter.get('type').refuse('expected BLOCK or ALLOW');
  for (const name of listed) if (!names.includes(name)) filter.note(`${name} is not removed, since OCI protects it`);
  return names.length ? { action: 'remove', target, names } : undefined;
}

function setRules(item: Field, filter: Rule | undefined, subject: Subject): Rule[] {
  const { target } = subject;
  const name = item.get('name').requiredText();
  const ifExists = item.get('ifExists');
  const action =
    ACTIONS.get(ifExists.text()?.toUpperCase() ?? 'OVERWRITE') ?? ifExists.refuse('expected OVERWRITE, APPEND or SKIP');
  const field = item.get('values').exists ? item.get('values') : item.get('value');
  const values = field.texts();
  if (values.length === 0) item.get('values').refuse('needs at least one value');
  if (!values.some(hasVariables)) return [{ action, target, name, value: values.length > 1 ? values : values[0] }];

  // A rule has one template, so each further value is added by a rule of its own.
  const isFiltered = filter !== undefined && includes(filter.names, name, subject) === (filter.action === 'remove');
  const absent = `{{ ${subject.received}[${quote(name)}] === null }}`;
  const when = action === 'default' && !isFiltered ? { template: absent } : undefined;
  return values.map((value, i) => ({
    action: i === 0 ? action : 'add',
    target,
    name,
    ...(hasVariables(value) ? { template: templateFor(value, field), onError: 'skip' } : { value }),
    when: i === 0 ? undefined : when,
  }));
}
