// A rule, compiled: names normalised, literals encoded and expressions ready, so a call only has to apply it.
import type { Side } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import type { ExpressionField } from '../config/schema/fields.js';
import type { Rule } from '../config/schema/rule.js';
import type { Destination, ExpressionSpec } from '../expression/expression.js';
import { headerBytes } from '../http/headers.js';
import { escapeTarget, hasDotSegment } from '../http/path-pattern.js';
import { percentEncode, splitTarget } from '../http/query.js';
import { type Question, reading } from '../pool/question.js';
import { escapeFor } from './escaping.js';

/** Plain data, from which a pool thread compiles the same step. */
export interface StepSpec {
  rule: Rule;
  /** Names the rule in logs and explanations. */
  label: string;
  restParams: readonly string[];
  /** What a body template escapes its values for. */
  escape?: ExpressionSpec['escape'];
}

export interface Step extends Question {
  readonly spec: StepSpec;
  readonly target: Rule['target'];
  readonly action: Rule['action'];
  readonly name: string;
  /** A parameter's name, percent-encoded. */
  readonly wireName: string;
  readonly names: ReadonlySet<string>;
  readonly to: string;
  /** Its value comes as JSON, and a list gives one header or parameter for each item. */
  readonly takesList: boolean;
  /** A literal, in the form that goes on the wire. */
  readonly literals: readonly string[];
}

export const LANGUAGES = ['js', 'jq', 'template'] as const;

/** The expression in a `when` or a `quantity`; undefined for a constant. */
export function fieldSpec(
  field: ExpressionField | boolean | number | undefined,
  destination: Destination,
): ExpressionSpec | undefined {
  if (typeof field === 'string') return { language: 'js', source: field, destination };
  if (typeof field !== 'object') return undefined;
  if ('js' in field) return { language: 'js', source: field.js, destination };
  if ('jq' in field) return { language: 'jq', source: field.jq, destination };
  return { language: 'template', source: field.template, destination };
}

const isContent = (target: Rule['target']) => target === 'body' || target === 'event';

/** Cookies cannot be joined into one header, so a list of them can only mean several. */
export const takesList = ({ multiple, target, name }: Rule): boolean =>
  multiple ?? (target === 'header' && name?.toLowerCase() === 'set-cookie');

export function valueSpec({ rule, restParams, escape: escaping }: Omit<StepSpec, 'label'>): ExpressionSpec | undefined {
  const language = LANGUAGES.find((name) => rule[name] !== undefined);
  if (!language) return undefined;
  const source = rule[language] as string;
  if (rule.target === 'path') return { language, source, destination: 'path', restParams };
  if (isContent(rule.target))
    return {
      language,
      source,
      destination: 'body',
      ...(language === 'template' ? { escape: escaping } : { strictJson: true }),
    };
  return { language, source, destination: takesList(rule) ? 'json' : 'text' };
}

function wirePath(text: string): string {
  const target = escapeTarget(text === '' || /^[/?]/.test(text) ? text : `/${text}`);
  if (hasDotSegment(splitTarget(target)[0])) throw new Error('a path cannot have a "." or ".." segment');
  return target;
}

/** A value as it goes on the wire. Throws if it cannot stand there. */
export function wireValue(target: Rule['target'], text: string): string {
  if (target === 'header') return headerBytes(text);
  if (target === 'query') return percentEncode(text);
  if (target === 'status' && !/^[2-5]\d\d$/.test(text)) throw new Error('a status is a whole number from 200 to 599');
  return target === 'path' ? wirePath(text) : text;
}

export function literalsOf({ target, value }: Rule): string[] {
  if (value === undefined) return [];
  const values = isContent(target) ? [value] : [value].flat().filter((item) => item !== null);
  return values.map((item) => wireValue(target, typeof item === 'string' ? item : JSON.stringify(item)));
}

export function compileStep(spec: StepSpec, limits: Limits): Step {
  const { rule } = spec;
  const normal = (name: string) => (rule.target === 'header' ? name.toLowerCase() : name);
  return {
    spec,
    target: rule.target,
    action: rule.action,
    name: normal(rule.name ?? ''),
    wireName: percentEncode(rule.name ?? ''),
    names: new Set([rule.name ?? [], rule.names ?? []].flat().map(normal)),
    to: normal(rule.to ?? ''),
    takesList: takesList(rule),
    when: reading(fieldSpec(rule.when, 'condition'), limits),
    value: reading(valueSpec(spec), limits),
    literals: literalsOf(rule),
  };
}

/** All the rules of one message, in order. */
export function compileList(specs: readonly StepSpec[], side: Side, limits: Limits): Step[] {
  const live = specs.filter(({ rule }) => rule.when !== false);
  const rules = live.map(({ rule }) => rule);
  return live.map((spec) => compileStep({ ...spec, escape: escapeFor(spec.rule, rules, side) }, limits));
}
