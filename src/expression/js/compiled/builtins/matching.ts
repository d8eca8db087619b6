// The methods of strings that look for a regular expression or another string.
import { spend } from '../../../expression.js';
import { payForSearch } from '../../../measure.js';
import type { Regex, Spans } from '../../../regex/regex.js';
import { numberOf, payForText, payToLookInto, textOf } from '../conversions.js';
import { Callable, doubt, type Frame, type Method, type Value } from '../values.js';
import { Iteration } from './iteration.js';
import { groupOf, MATCH_STEPS, matchOf, namedGroups, Pattern, patternOf } from './patterns.js';

/** A string to look for, once the worst case of that is paid for. */
export function needle(frame: Frame, text: string, value: Value): string {
  const wanted = textOf(value, frame);
  payForSearch(frame, text, wanted);
  return wanted;
}

function occurrences(text: string, wanted: string, all: boolean, frame: Frame): Spans[] {
  const found: Spans[] = [];
  for (let at = text.indexOf(wanted); at >= 0; ) {
    spend(frame, MATCH_STEPS);
    found.push([at, at + wanted.length]);
    const from = at + (wanted.length || 1);
    at = all && from <= text.length ? text.indexOf(wanted, from) : -1;
  }
  return found;
}

const REFERENCE = /\$(?:[$&`']|\d\d?|<[^>]{0,99}>)/g;

/** What `$1` and its kin stand for in a replacement. */
function expansion(reference: string, text: string, spans: Spans, names: readonly (string | undefined)[]): string {
  const [, kind = ''] = reference;
  if (kind === '$') return kind;
  if (kind === '&') return text.slice(spans[0], spans[1]);
  if (kind === '`' || kind === "'") return kind === '`' ? text.slice(0, spans[0]) : text.slice(spans[1]);
  if (kind === '<') {
    const group = names.indexOf(reference.slice(2, -1)) + 1;
    return group > 0 ? (groupOf(text, spans, group) ?? '') : doubt();
  }
  const digits = Number(reference.slice(1)) <= names.length ? reference.length : 2;
  const group = Number(reference.slice(1, digits));
  return group < 1 || group > names.length ? reference : (groupOf(text, spans, group) ?? '') + reference.slice(digits);
}

function replacerOf(to: Value, text: string, regex: Regex | undefined, frame: Frame): (spans: Spans) => string {
  const names = regex?.names ?? [];
  if (to instanceof Callable) {
    return (spans) => {
      const args: Value[] = [];
      for (let group = 0; group <= names.length; group++) args.push(groupOf(text, spans, group));
      args.push(spans[0], text);
      const groups = regex && namedGroups(regex, text, spans, frame);
      if (groups) args.push(groups);
      return textOf(to.apply(frame, args), frame);
    };
  }
  const replacement = textOf(to, frame);
  if (!replacement.includes('$')) return () => replacement;
  return (spans) => {
    spend(frame, replacement.length);
    return replacement.replace(REFERENCE, (reference) => {
      const expanded = expansion(reference, text, spans, names);
      payForText(frame, 128 + expanded.length * 2);
      return expanded;
    });
  };
}

function replace(all: boolean): Method<string> {
  return (frame, text, [from, to]) => {
    const pattern = from instanceof Pattern ? from : undefined;
    if (all && pattern?.isGlobal === false) doubt();
    let found: (Spans | undefined)[];
    if (pattern) found = pattern.isGlobal ? pattern.all(text, frame) : [pattern.next(text, frame)];
    else found = occurrences(text, needle(frame, text, from), all, frame);
    const replacer = replacerOf(to, text, pattern?.regex, frame);
    let result = '';
    let copied = 0;
    for (const spans of found) {
      if (!spans) break;
      const replacement = replacer(spans);
      spend(frame, MATCH_STEPS + (replacement.length >> 3));
      result += text.slice(copied, spans[0]) + replacement;
      copied = spans[1] as number;
    }
    payForText(frame, text.length);
    return result + text.slice(copied);
  };
}

function splitAt({ regex, flags }: Pattern, text: string, frame: Frame): Value[] {
  if (flags.includes('y')) doubt();
  payToLookInto(frame, text);
  const found = regex.findAll(text, frame);
  if (text === '') return found.length > 0 ? [] : [text];
  const pieces: Value[] = [];
  let copied = 0;
  for (const spans of found) {
    if (spans[1] === copied || spans[0] === text.length) continue;
    spend(frame, spans.length * 2);
    pieces.push(text.slice(copied, spans[0]));
    for (let group = 1; group <= regex.groupCount; group++) pieces.push(groupOf(text, spans, group));
    copied = spans[1] as number;
  }
  pieces.push(text.slice(copied));
  return pieces;
}

function split(frame: Frame, text: string, [separator, limit]: Value[]): Value {
  if (separator === undefined) doubt();
  const most = limit === undefined ? 2 ** 31 : numberOf(limit, frame) >>> 0;
  if (separator instanceof Pattern) return splitAt(separator, text, frame).slice(0, most);
  // Asking for no more pieces than can be paid for keeps the array within the budget.
  const pieces = text.split(needle(frame, text, separator), Math.min(most, Math.floor(frame.steps / 2) + 1));
  spend(frame, 4 + pieces.length * 2);
  return pieces;
}

export const MATCHING_METHODS: Record<string, Method<string>> = {
  split,
  replace: replace(false),
  replaceAll: replace(true),
  match(frame, text, [given]) {
    const pattern = patternOf(given, '', frame);
    if (!pattern.isGlobal) return matchOf(pattern, text, pattern.next(text, frame), frame);
    const found = pattern.all(text, frame);
    return found.length === 0 ? null : found.map((spans) => groupOf(text, spans, 0));
  },
  matchAll(frame, text, [given]) {
    const pattern = patternOf(given, 'g', frame);
    if (!pattern.isGlobal || pattern.lastIndex !== 0) doubt();
    return new Iteration(pattern.all(text, frame).map((spans) => matchOf(pattern, text, spans, frame)));
  },
  search(frame, text, [given]) {
    payToLookInto(frame, text);
    return patternOf(given, '', frame).regex.find(text, 0, frame)?.[0] ?? -1;
  },
};
