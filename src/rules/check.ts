// Whether a rule's fields make sense together. Its expressions are checked with all the others.

import type { Side } from '../body/encoding.js';
import type { Fault, FieldPath } from '../config/fault.js';
import { headerName } from '../config/schema/fields.js';
import type { Rule } from '../config/schema/rule.js';
import { HOP_BY_HOP } from '../http/headers.js';
import { messageOf } from '../http/problem.js';
import { LANGUAGES, literalsOf } from './step.js';

type Complaint = [field: keyof Rule, message: string];

const ACTIONS: Partial<Record<Rule['target'], Rule['action'][]>> = {
  body: ['add', 'replace', 'default', 'remove'],
  path: ['replace'],
};

const writes = ({ action }: Rule) => action === 'add' || action === 'replace' || action === 'default';

function* checkNames(rule: Rule): Generator<Complaint> {
  const { target, action, name, names, to } = rule;
  if (to !== undefined && action !== 'rename') yield ['to', 'only `rename` takes `to`'];
  if (target === 'body' || target === 'path') {
    if (name !== undefined || names) yield [names ? 'names' : 'name', `a ${target} rule takes no name`];
  } else if (action === 'allow') {
    if (!names || name !== undefined) yield [name ? 'name' : 'action', '`allow` takes `names`, a list'];
  } else if (action === 'remove') {
    if (name === undefined && !names) yield ['action', '`remove` needs `name` or `names`'];
  } else {
    if (name === undefined || names) yield [names ? 'names' : 'action', `\`${action}\` needs one \`name\``];
    if (action === 'rename' && to === undefined) yield ['action', '`rename` needs `to`'];
  }
}

function* checkHeaderNames(rule: Rule, side: Side): Generator<Complaint> {
  for (const field of ['name', 'names', 'to'] as const) {
    const invalid = [rule[field] ?? []].flat().find((name) => !headerName.safeParse(name).success);
    if (invalid !== undefined) yield [field, `${JSON.stringify(invalid)} is not a valid header name`];
  }
  const field = rule.action === 'rename' ? 'to' : 'name';
  const written = writes(rule) || rule.action === 'rename' ? (rule[field] ?? '') : '';
  if (HOP_BY_HOP.has(written.toLowerCase()))
    yield [field, `a rule cannot write ${written}: the gateway owns framing and connections`];
  if (side === 'request' && written.toLowerCase() === 'host' && (rule.action === 'add' || Array.isArray(rule.value))) {
    yield ['action', 'a request has one Host: use `replace` with one value'];
  }
}

function* checkValue(rule: Rule): Generator<Complaint> {
  const given = (['value', ...LANGUAGES] as const).filter((field) => rule[field] !== undefined);
  if (!writes(rule) && given[0]) yield [given[0], `\`${rule.action}\` takes no value`];
  if (writes(rule) && !given[0]) yield ['action', `\`${rule.action}\` needs one of value, js, jq or template`];
  if (given[1]) yield [given[1], `give only one of ${given.join(' and ')}`];
  for (const field of ['contentType', 'isJson'] as const) {
    if (rule[field] && rule.target !== 'body') yield [field, `only a body rule takes \`${field}\``];
  }
  if (rule.value === undefined || rule.target === 'body') return;
  if (rule.target === 'path' && typeof rule.value !== 'string') yield ['value', 'a path is text'];
  if ([rule.value].flat().some((item) => typeof item === 'object' && item !== null)) {
    yield ['value', 'expected text or a list of texts; quote it, or use `template` for "{{ }}"'];
  }
  try {
    literalsOf(rule);
  } catch (error) {
    yield ['value', messageOf(error)];
  }
}

export function checkRule(rule: Rule, side: Side, path: FieldPath): Fault[] {
  const { target, action } = rule;
  const actions = ACTIONS[target];
  let complaints: Complaint[];
  if (side === 'response' && (target === 'query' || target === 'path'))
    complaints = [['target', `a response has no ${target}`]];
  else if (actions && !actions.includes(action))
    complaints = [['action', `a ${target} rule takes ${actions.join(', ')}`]];
  else
    complaints = [
      ...checkNames(rule),
      ...(target === 'header' ? checkHeaderNames(rule, side) : []),
      ...checkValue(rule),
    ];
  return complaints.map(([field, message]) => ({ path: [...path, field], message }));
}
