// Rules that send their own source text, or never match.
import { didYouMean, type Fault, type FieldPath } from '../../config/fault.js';
import type { Api, Endpoint } from '../../config/schema/api.js';
import type { Config } from '../../config/schema/document.js';
import type { Rule } from '../../config/schema/rule.js';
import { covers } from '../../gateway/grants.js';
import { PLACEHOLDER } from '../../gateway/target.js';
import { placeholderIn } from './secrets.js';

const VARIABLE = /^\s*\.?(request|response|context|path\.params)[.[][\w.[\]'"-]+\s*$/;
const PARAMETER_READ = /\bpath\.params(?:\.(\w+)|\[["']([^"']+)["']\])/g;

const textsIn = (value: unknown): string[] =>
  typeof value === 'object' && value !== null
    ? Object.values(value).flatMap(textsIn)
    : typeof value === 'string'
      ? [value]
      : [];

function* unexpanded({ value, template, detail }: Rule): Generator<[keyof Rule, string]> {
  const texts = textsIn(value);
  const name = texts.map(placeholderIn).find(Boolean);
  if (texts.some((text) => /\{\{.*\}\}/s.test(text)))
    yield ['value', 'a `value` is sent as it is, braces and all; write `template:` to fill them in'];
  else if (name)
    yield ['value', `a \`value\` is sent as it is; write template: "{{ env.${name} }}" to read the variable`];
  else if (texts.some((text) => /\$\{(request|response|context)\./.test(text)))
    yield ['value', 'a `value` is sent as it is; write `template:`, with {{ }} in place of ${ }'];
  else if (typeof value === 'string' && VARIABLE.test(value))
    yield [
      'value',
      `a \`value\` is sent as it is; write \`${/^\s*\./.test(value) ? 'jq' : 'js'}:\` to send what it names`,
    ];
  const inTemplate = placeholderIn(template?.replace(/\{\{.*?\}\}/gs, '') ?? '');
  if (inTemplate)
    yield ['template', `a template expands only {{ }}, so this is sent as it is; write {{ env.${inTemplate} }}`];
  else if (template !== undefined && VARIABLE.test(template))
    yield ['template', 'with no braces this text is sent as it is; put it inside {{ }}'];
  if (detail?.includes('{{')) yield ['detail', '`detail` is sent as it is, braces and all; write plain text'];
}

function* reviewRule(rule: Rule, path: FieldPath, endpoints: readonly (Endpoint | undefined)[]): Generator<Fault> {
  for (const [field, message] of unexpanded(rule)) yield { path: [...path, field], message };
  if (rule.target === 'header' && [rule.name, rule.names].flat().some((name) => name?.includes('*'))) {
    const message = 'a name has no wildcards, so this matches no real header; list the names, or use `allow`';
    yield { path: [...path, rule.names ? 'names' : 'name'], message };
  }
  const known = endpoints.flatMap((each) => [...(each?.path ?? '').matchAll(PLACEHOLDER)].map(([, name = '']) => name));
  for (const field of ['when', 'js', 'jq', 'template'] as const) {
    for (const [, dotted, name = dotted ?? ''] of textsIn(rule[field]).join('\n').matchAll(PARAMETER_READ)) {
      if (known.includes(name) || !endpoints.length) continue;
      const message = `path.params.${name} is always empty: no path of its endpoints has {${name}}${didYouMean(name, known)}`;
      yield { path: [...path, field], message };
    }
  }
}

type Owner = Pick<Api, 'request' | 'response' | 'errors'>;

function* reviewLists(
  owner: Owner,
  path: FieldPath,
  reach: (rule: Rule) => (Endpoint | undefined)[],
): Generator<Fault> {
  for (const list of ['request', 'response', 'errors'] as const) {
    for (const [i, rule] of (owner[list] ?? []).entries()) yield* reviewRule(rule, [...path, list, i], reach(rule));
  }
}

export function* reviewRules({ apis = [], products = [] }: Config): Generator<Fault> {
  const endpointsOf = (api: Api) => api.endpoints ?? [undefined];
  for (const [i, api] of apis.entries()) {
    yield* reviewLists(api, ['apis', i], () => endpointsOf(api));
    for (const [j, endpoint] of (api.endpoints ?? []).entries())
      yield* reviewLists(endpoint, ['apis', i, 'endpoints', j], () => [endpoint]);
  }
  for (const [i, product] of products.entries()) {
    yield* reviewLists(product, ['products', i], (rule) =>
      apis.flatMap((api) => endpointsOf(api).filter((endpoint) => covers(rule.endpoints, api, endpoint))),
    );
  }
}
