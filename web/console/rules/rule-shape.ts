// Which fields a rule has, given what it does. The form offers those and no others.
import type { Rule } from '../../../src/config/schema/rule.js';

export type Phase = 'request' | 'response' | 'errors';
export type Source = 'value' | 'js' | 'jq' | 'template';
type Target = NonNullable<Rule['target']>;

export const TARGETS: Record<Phase, Target[]> = {
  request: ['header', 'query', 'path', 'body'],
  response: ['header', 'body', 'status', 'event'],
  errors: ['header', 'body', 'status'],
};

const NAMED: Rule['action'][] = ['replace', 'add', 'default', 'remove', 'rename', 'allow'];

const ACTIONS: Record<Target, Rule['action'][]> = {
  header: NAMED,
  query: NAMED,
  path: ['replace'],
  body: ['replace', 'add', 'default', 'remove'],
  status: ['replace'],
  event: ['replace', 'remove'],
};

export const actionsOf = ({ target = 'header' }: Rule, phase: Phase): Rule['action'][] =>
  phase === 'request' ? [...ACTIONS[target], 'reject'] : ACTIONS[target];

export const sourceOf = (rule: Rule): Source =>
  (['js', 'jq', 'template'] as const).find((source) => source in rule) ?? 'value';

export function fieldsOf({ target, action, name }: Rule): (keyof Rule)[] {
  if (action === 'reject') return ['status', 'detail'];
  if (target === 'path' || target === 'status') return ['value'];
  if (target === 'event') return action === 'remove' ? [] : ['value'];
  if (target === 'body') return action === 'remove' ? [] : ['value', 'contentType', 'isJson'];
  if (action === 'remove') return [name ? 'name' : 'names'];
  if (action === 'allow') return ['names'];
  return action === 'rename' ? ['name', 'to'] : ['name', 'value', 'multiple'];
}

/** After a change of target or action: keeps what still applies, and drops the rest. */
export function reshape(before: Rule): Rule {
  const { target = 'header', when, endpoints, onError } = before;
  const head: Rule =
    before.action === 'reject'
      ? { action: 'reject' }
      : { target, action: ACTIONS[target].includes(before.action) ? before.action : 'replace' };
  const source = sourceOf(before);
  const known = {
    ...before,
    name: before.name ?? before.names?.[0],
    names: before.names ?? (before.name ? [before.name] : []),
    [source]: before[source] ?? '',
  };
  const fields = fieldsOf(head).map((field) => (field === 'value' ? source : field));
  const entries = [...fields.map((field) => [field, known[field]]), ...Object.entries({ when, endpoints, onError })];
  return { ...head, ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
}

const bodyExamples = (message: string) => ({
  value: '{"ok": true}',
  js: `({ data: ${message}.json })`,
  jq: `.${message}.json | del(.internal)`,
  template: `{"data": {{ ${message}.json }}}`,
});

const NAMED_EXAMPLES = {
  value: 'Text, or a JSON list for several',
  js: 'context.planId',
  jq: '.context.planId',
  template: '{{ context.planId }}',
};

export function exampleOf(rule: Rule, phase: Phase): string {
  const examples: Record<Target, Record<Source, string>> = {
    header: NAMED_EXAMPLES,
    query: NAMED_EXAMPLES,
    body: bodyExamples(phase === 'request' ? phase : 'response'),
    event: bodyExamples('event'),
    path: {
      value: '/v2/items',
      js: '"/v2" + request.path',
      jq: '"/v2" + .request.path',
      template: '/v2{{ request.path }}',
    },
    status: {
      value: '404',
      js: 'response.json.found ? 200 : 404',
      jq: 'if .response.json.found then 200 else 404 end',
      template: '{{ response.json.status }}',
    },
  };
  return examples[rule.target ?? 'header'][sourceOf(rule)];
}
