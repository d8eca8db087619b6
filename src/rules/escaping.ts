// What a body template escapes its values for, which depends on the type that its message will leave with.
import type { Side } from '../body/encoding.js';
import type { Rule } from '../config/schema/rule.js';
import type { ExpressionSpec } from '../expression/expression.js';
import { apparentMarkup, markupOf } from '../expression/template/markup.js';

/** The type that a rule may set; null if it is worked out for each call. */
function typeSetBy({ target, action, name, value, contentType }: Rule): string | null | undefined {
  if (target === 'body') return contentType;
  if (target !== 'header' || !/^content-type$/i.test(name ?? '') || !/^(add|replace|default)$/.test(action))
    return undefined;
  return typeof value === 'string' ? value : null;
}

/** `rules` are all those of its message. Where several types are possible, the template's own look chooses among them. */
export function escapeFor(rule: Rule, rules: readonly Rule[], side: Side): ExpressionSpec['escape'] {
  if (rule.target !== 'body' || rule.template === undefined || rule.isJson) return undefined;
  if (rule.contentType) return markupOf(rule.contentType);
  const apparent = apparentMarkup(rule.template.split(/\{\{.*?\}\}/s));
  // A later body rule's type is for its own body.
  const setters = rules.filter((each, i) => each.target !== 'body' || i < rules.indexOf(rule));
  for (const setter of setters.reverse()) {
    const type = typeSetBy(setter);
    if (type === undefined) continue;
    if (type !== null && setter.action === 'replace' && (setter.when ?? true) === true) return markupOf(type);
    if (apparent && (type === null || markupOf(type) === apparent)) return apparent;
  }
  return side;
}
