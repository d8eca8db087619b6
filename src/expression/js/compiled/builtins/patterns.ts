// Regular expressions as values.
import { spend } from '../../../expression.js';
import { type Regex, regexOf, type Spans, UnsupportedRegex } from '../../../regex/regex.js';
import { optionalText, payToLookInto, textOf } from '../conversions.js';
import { defineMember, Match } from '../members.js';
import { type Unit, unsupported } from '../unit.js';
import {
  type Builtin,
  bareObject,
  type Code,
  type Dictionary,
  doubt,
  type Frame,
  Instance,
  type Method,
  table,
  type Value,
} from '../values.js';

export const MATCH_STEPS = 8;
const FLAGS = /^(?!.*(.).*\1)[gimsuy]*$/;

export class Pattern extends Instance {
  readonly type = 'RegExp';
  readonly methods = PATTERN_METHODS;
  lastIndex = 0;

  constructor(
    readonly regex: Regex,
    readonly source: string,
    readonly flags: string,
    readonly isGlobal = flags.includes('g'),
    /** Whether a search starts at `lastIndex`, and moves it. */
    readonly moves = isGlobal || flags.includes('y'),
  ) {
    super();
  }

  override read(name: string): Value {
    if (name === 'source' && /^[^/\n\r\u2028\u2029]+$/.test(this.source)) return this.source;
    return name === 'lastIndex' ? this.lastIndex : doubt();
  }

  override write(name: string, value: Value): void {
    this.lastIndex =
      name === 'lastIndex' && Number.isInteger(value) && (value as number) >= 0 ? (value as number) : doubt();
  }

  next(text: string, frame: Frame): Spans | undefined {
    payToLookInto(frame, text);
    if (!this.moves) return this.regex.find(text, 0, frame);
    if (this.flags.includes('u') && (text.charCodeAt(this.lastIndex) & 0xfc00) === 0xdc00) doubt();
    const spans = this.regex.find(text, this.lastIndex, frame);
    this.lastIndex = spans?.[1] ?? 0;
    return spans;
  }

  all(text: string, frame: Frame): Spans[] {
    payToLookInto(frame, text);
    this.lastIndex = 0;
    return this.regex.findAll(text, frame);
  }
}

export function regexLiteralCode({ pattern, flags }: { pattern: string; flags: string }, unit: Unit): Code {
  if (!FLAGS.test(flags)) unsupported(`a regular expression with the flags ${flags}`);
  unit.charge(3);
  try {
    const { regex, isGlobal, moves } = new Pattern(regexOf(pattern, flags), pattern, flags);
    return () => new Pattern(regex, pattern, flags, isGlobal, moves);
  } catch (error) {
    return unsupported(error instanceof UnsupportedRegex ? error.what : 'a regular expression that Node refuses');
  }
}

function patternFrom(source: string, flags: string, frame: Frame): Pattern {
  if (!FLAGS.test(flags)) doubt();
  try {
    return new Pattern(regexOf(source, flags, frame), source, flags);
  } catch (error) {
    if (error instanceof UnsupportedRegex) doubt(`it makes ${error.what}`);
    throw error;
  }
}

export const newPattern: Builtin = (frame, [source, flags]) => {
  if (source instanceof Pattern) return patternFrom(source.source, optionalText(flags, frame) ?? source.flags, frame);
  return patternFrom(optionalText(source, frame) ?? '', optionalText(flags, frame) ?? '', frame);
};

export const patternOf = (value: Value, flags: string, frame: Frame) =>
  value instanceof Pattern ? value : patternFrom(optionalText(value, frame) ?? '', flags, frame);

export function groupOf(text: string, spans: Spans, group: number): string | undefined {
  const start = spans[2 * group] as number;
  return start < 0 ? undefined : text.slice(start, spans[2 * group + 1]);
}

export function namedGroups({ names }: Regex, text: string, spans: Spans, frame: Frame): Dictionary | undefined {
  let groups: Dictionary | undefined;
  for (const [i, name] of names.entries()) {
    if (name === undefined) continue;
    groups ??= bareObject(frame);
    defineMember(groups, name, groupOf(text, spans, i + 1), frame);
  }
  return groups;
}

export function matchOf({ regex }: Pattern, text: string, spans: Spans | undefined, frame: Frame): Match | null {
  if (!spans) return null;
  spend(frame, MATCH_STEPS * 2 + spans.length);
  const match = new Match();
  for (let group = 0; group <= regex.groupCount; group++) match.push(groupOf(text, spans, group));
  match.index = spans[0] as number;
  match.input = text;
  match.groups = namedGroups(regex, text, spans, frame);
  return match;
}

/** A search pays for as much as it reads, so a loop of them over one text is not charged for all of it each time. */
const subjectOf = (value: Value, frame: Frame) =>
  typeof value === 'string' && !frame.hasRopes ? value : textOf(value, frame);

export const PATTERN_METHODS: ReadonlyMap<string, Method<Pattern>> = table<Method<Pattern>>({
  test(frame, pattern, [value]) {
    const text = subjectOf(value, frame);
    return pattern.moves ? pattern.next(text, frame) !== undefined : pattern.regex.test(text, frame);
  },
  exec(frame, pattern, [value]) {
    const text = subjectOf(value, frame);
    return matchOf(pattern, text, pattern.next(text, frame), frame);
  },
});
