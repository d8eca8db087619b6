// Whether a rule's fields make sense together. Its expressions are checked with all the others.

import type { Side } from '../body/encoding.js';
import type { Fault, FieldPath } from '../config/fault.js';
import { headerName } from '../config/schema/fields.js';
import type { Rule } from '../config/schema/rule.js';
import { HOP_BY_HOP } from '../http/headers.js';
import { messageOf } from '../http/problem.js';
import { LANGUAGES, literalsOf } from './step.js';

type Complaint = [field: keyof Rule, message: string];

const ACTIONS: Partial<Record<NonNullable<Rule['target']>, Rule['action'][]>> = {
  body: ['add', 'replace', 'default', 'remove'],
  path: ['replace'],
  status: ['replace'],
  event: ['replace', 'remove'],
};

/** The list that a rule stands in. */
export type RuleList = Side | 'errors';

const ABSENT: Record<RuleList, Rule['target'][]> = {
  request: ['status', 'event'],
  response: ['query', 'path'],
  errors: ['query', 'path', 'event'],
};

const MESSAGES: Record<RuleList, string> = { request: 'a request', response: 'a response', errors: 'an error' };

const ruleOn = (target: Rule['target']) => `${target === 'event' ? 'an' : 'a'} ${target} rule`;

const writes = ({ action }: Rule) => action === 'add' || action === 'replace' || action === 'default';

function* checkNames(rule: Rule): Generator<Complaint> {
  const { target, action, name, names, to } = rule;
  if (to !== undefined && action !== 'rename') yield ['to', 'only `rename` takes `to`'];
  if (target !== 'header' && target !== 'query') {
    if (name !== undefined || names) yield [names ? 'names' : 'name', `${ruleOn(target)} takes no name`];
  } else if (action === 'allow') {
    if (!names || name !== undefined) yield [name ? 'name' : 'action', '`allow` takes `names`, a list'];
  } else if (action === 'remove') {
    if (name === undefined && !names) yield ['action', '`remove` needs `name` or `names`'];
  } else {
    if (name === undefined || names) yield [names ? 'names' : 'action', `\`${action}\` needs one \`name\``];
    if (action === 'rename' && to === undefined) yield ['action', '`rename` needs `to`'];
  }
}

function* checkHeaderNames(rule: Rule, side: RuleList): Generator<Complaint> {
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
  if (rule.multiple && rule.target !== 'header' && rule.target !== 'query')
    yield ['multiple', 'only a header or query rule takes `multiple`'];
  else if (rule.multiple && rule.target === 'header' && /^host$/i.test(rule.name ?? ''))
    yield ['multiple', 'a request has one Host'];
  for (const field of ['status', 'detail'] as const) {
    if (rule[field] !== undefined)
      yield [
        field,
        `only \`reject\` takes \`${field}\`${field === 'status' ? '; to set a status, use `target: status` with a `value`' : ''}`,
      ];
  }
  if (rule.value === undefined || rule.target === 'body' || rule.target === 'event') return;
  if (rule.target === 'status' && Array.isArray(rule.value)) yield ['value', 'a response has one status'];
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

const REJECT_FIELDS = ['action', 'when', 'status', 'detail', 'endpoints', 'onError'];

function* checkReject(rule: Rule, list: RuleList): Generator<Complaint> {
  if (list !== 'request') yield ['action', '`reject` is for request rules; in a response, use `target: status`'];
  for (const field of Object.keys(rule) as (keyof Rule)[]) {
    if (!REJECT_FIELDS.includes(field))
      yield [field, `\`reject\` takes \`when\`, \`status\` and \`detail\`, not \`${field}\``];
  }
}

function complaintsOf(rule: Rule, list: RuleList): Complaint[] {
  const { target, action } = rule;
  if (action === 'reject') return [...checkReject(rule, list)];
  if (!target) return [['target', `is missing: \`${action}\` needs header, query, path, body, status or event`]];
  if (ABSENT[list].includes(target)) return [['target', `${MESSAGES[list]} has no ${target}`]];
  const actions = ACTIONS[target];
  if (actions && !actions.includes(action)) return [['action', `${ruleOn(target)} takes ${actions.join(', ')}`]];
  return [...checkNames(rule), ...(target === 'header' ? checkHeaderNames(rule, list) : []), ...checkValue(rule)];
}

export const checkRule = (rule: Rule, list: RuleList, path: FieldPath): Fault[] =>
  complaintsOf(rule, list).map(([field, message]) => ({ path: [...path, field], message }));
