// Which fields a rule has, given what it does. The form offers those and no others.
import type { Rule } from '../../../src/config/schema/rule.js';

export type Phase = 'request' | 'response';
export type Source = 'value' | 'js' | 'jq' | 'template';

export const TARGETS: Record<Phase, Rule['target'][]> = {
  request: ['header', 'query', 'path', 'body'],
  response: ['header', 'body'],
};

const NAMED: Rule['action'][] = ['replace', 'add', 'default', 'remove', 'rename', 'allow'];

export const ACTIONS: Record<Rule['target'], Rule['action'][]> = {
  header: NAMED,
  query: NAMED,
  path: ['replace'],
  body: ['replace', 'add', 'default', 'remove'],
};

export const sourceOf = (rule: Rule): Source =>
  (['js', 'jq', 'template'] as const).find((source) => source in rule) ?? 'value';

export function fieldsOf({ target, action, name }: Rule): (keyof Rule)[] {
  if (target === 'path') return ['value'];
  if (target === 'body') return action === 'remove' ? [] : ['value', 'contentType', 'isJson'];
  if (action === 'remove') return [name ? 'name' : 'names'];
  if (action === 'allow') return ['names'];
  return ['name', action === 'rename' ? 'to' : 'value'];
}

/** After a change of target or action: keeps what still applies, and drops the rest. */
export function reshape(before: Rule): Rule {
  const { target, when, endpoints, onError } = before;
  const action = ACTIONS[target].includes(before.action) ? before.action : 'replace';
  const source = sourceOf(before);
  const known = {
    ...before,
    name: before.name ?? before.names?.[0],
    names: before.names ?? (before.name ? [before.name] : []),
    [source]: before[source] ?? '',
  };
  const fields = fieldsOf({ target, action }).map((field) => (field === 'value' ? source : field));
  const entries = [...fields.map((field) => [field, known[field]]), ...Object.entries({ when, endpoints, onError })];
  return { target, action, ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
}

export function exampleOf(rule: Rule, phase: Phase): string {
  const examples = {
    body: {
      value: '{"ok": true}',
      js: `({ data: JSON.parse(${phase}.body) })`,
      jq: `.${phase}.body | fromjson | del(.internal)`,
      template: `{"data": {{ ${phase}.json }}}`,
    },
    path: {
      value: '/v2/items',
      js: '"/v2" + request.path',
      jq: '"/v2" + .request.path',
      template: '/v2{{ request.path }}',
    },
    named: {
      value: 'Text, or a JSON list for several',
      js: 'context.planId',
      jq: '.context.planId',
      template: '{{ context.planId }}',
    },
  };
  return examples[rule.target === 'body' || rule.target === 'path' ? rule.target : 'named'][sourceOf(rule)];
}
