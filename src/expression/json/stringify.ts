// Writes JSON in one walk that also pays for it and checks its depth. On the Node versions Weir supports, that takes
// about 60% of the time of a walk to pay followed by JSON.stringify, whose output it matches character for character.
import { type Budget, spend } from '../expression.js';
import { CONTAINER_STEPS, JSON_CHARACTERS_PER_STEP, sortingSteps, tooDeep } from '../measure.js';
import { type Json, MARK, realKey } from './value.js';

/** Where a language writes exact values its own way. */
export interface Dialect {
  number(literal: string): string;
  /** How a DEL inside a string is written. */
  del: string;
}

export const AS_WRITTEN: Dialect = { number: (literal) => literal, del: MARK };

const SCRATCH_BYTES = 128 << 10;
/** A longer string is left to the host. */
const LONGEST_STRING = 4096;
/** Below this mark there is room for one more string or number, and the punctuation after it. */
const FULL = SCRATCH_BYTES - 2 * LONGEST_STRING;
/** Deeper than this the walk may be going round a cycle, so it pays for an object's keys before it looks inside. */
const SHALLOW = 8;
const NATIVE_CALL_STEPS = 6;

const scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
const words = new DataView(scratch.buffer);
/** Counts the times that the scratch buffer has been started afresh. */
let filling = 0;

interface RecentKey {
  key: string;
  filling: number;
  at: number;
  length: number;
}

const RECENT_KEYS = 256;
const recentKeys: RecentKey[] = Array.from({ length: RECENT_KEYS }, () => ({ key: '', filling: -1, at: 0, length: 0 }));

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const BACKSLASH = 0x5c;
const DEL = 0x7f;

/** Each method writes at `at` in the scratch buffer, and gives the place after what it wrote. */
class Writer {
  text = '';

  /** With no dialect, values are JavaScript's own rather than exact ones. */
  constructor(
    private readonly maxDepth: number,
    private readonly budget: Budget,
    private readonly dialect: Dialect | undefined,
  ) {}

  value(value: unknown, depth: number, start: number): number {
    const at = start > FULL ? this.flush(start) : start;
    if (typeof value === 'string') return this.string(value, at);
    if (typeof value === 'number') return this.number(value, at);
    if (typeof value !== 'object' || value === null) return this.word(String(value ?? null), at);
    if (Array.isArray(value)) return this.array(value, depth + 1, at);
    return this.object(value as Record<string, unknown>, depth + 1, at);
  }

  flush(at: number): 0 {
    spend(this.budget, Math.ceil(at / JSON_CHARACTERS_PER_STEP));
    this.text += scratch.toString('latin1', 0, at);
    filling++;
    return 0;
  }

  private array(items: unknown[], depth: number, start: number): number {
    if (depth > this.maxDepth) throw tooDeep(this.maxDepth);
    spend(this.budget, CONTAINER_STEPS);
    let at = start;
    scratch[at++] = OPEN_ARRAY;
    for (let i = 0; i < items.length; i++) {
      if (i > 0) scratch[at++] = COMMA;
      at = this.value(items[i], depth, at);
    }
    return this.close(CLOSE_ARRAY, at);
  }

  private object(members: Record<string, unknown>, depth: number, start: number): number {
    const { dialect } = this;
    if (depth > SHALLOW) spend(this.budget, Object.keys(members).length);
    let at = start;
    let mark = OPEN_OBJECT;
    let keys = 0;
    for (const key in members) {
      const member = members[key];
      if (dialect && key === MARK) return this.word(dialect.number(member as string), at);
      if (depth > this.maxDepth) throw tooDeep(this.maxDepth);
      keys++;
      if (member === undefined) continue;
      if (at > FULL) at = this.flush(at);
      scratch[at++] = mark;
      mark = COMMA;
      at = this.value(member, depth, this.key(key, (depth * 32 + keys) % RECENT_KEYS, at));
    }
    if (members instanceof Date) return this.word(JSON.stringify(members), start);
    if (depth > this.maxDepth) throw tooDeep(this.maxDepth);
    spend(this.budget, CONTAINER_STEPS + (keys >> 1) + sortingSteps(keys));
    if (mark === OPEN_OBJECT) scratch[at++] = OPEN_OBJECT;
    return this.close(CLOSE_OBJECT, at);
  }

  /** The objects of a list mostly have the same keys, so one that stood in this place before is copied from there. */
  private key(key: string, place: number, start: number): number {
    const recent = recentKeys[place] as RecentKey;
    if (recent.key === key && recent.filling === filling) {
      const { at, length } = recent;
      for (let i = 0; i < length; i += 4) words.setInt32(start + i, words.getInt32(at + i, true), true);
      return start + length;
    }
    const before = filling;
    const end = this.string(this.dialect ? realKey(key) : key, start);
    scratch[end] = COLON;
    if (filling === before) recentKeys[place] = { key, filling, at: start, length: end + 1 - start };
    return end + 1;
  }

  private close(bracket: number, at: number): number {
    scratch[at] = bracket;
    return at < FULL ? at + 1 : this.flush(at + 1);
  }

  private string(text: string, start: number): number {
    const { length } = text;
    if (length > LONGEST_STRING) return this.escaped(text, start);
    scratch[start] = QUOTE;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code < 32 || code >= DEL || code === QUOTE || code === BACKSLASH) return this.escaped(text, start);
      scratch[start + i + 1] = code;
    }
    scratch[start + length + 1] = QUOTE;
    return start + length + 2;
  }

  private escaped(text: string, at: number): 0 {
    this.flush(at);
    spend(this.budget, NATIVE_CALL_STEPS + Math.floor(text.length / JSON_CHARACTERS_PER_STEP));
    const json = JSON.stringify(text);
    this.text += this.dialect && text.includes(MARK) ? json.replaceAll(MARK, this.dialect.del) : json;
    return 0;
  }

  /** Printing a double is slow, and most numbers are whole or have two decimals. */
  private number(value: number, start: number): number {
    const size = Math.abs(value);
    const hundredths = Math.round(size * 100);
    if (hundredths / 100 !== size || hundredths >= 2 ** 31) {
      spend(this.budget, NATIVE_CALL_STEPS);
      return this.word(Number.isFinite(value) ? String(value) : 'null', start);
    }
    let at = start;
    if (value < 0) scratch[at++] = MINUS;
    const whole = (hundredths / 100) | 0;
    const fraction = (hundredths | 0) - whole * 100;
    at = digits(whole, at);
    if (fraction === 0) return at;
    const tenths = (fraction / 10) | 0;
    scratch[at++] = POINT;
    scratch[at++] = ZERO + tenths;
    if (fraction > tenths * 10) scratch[at++] = ZERO + fraction - tenths * 10;
    return at;
  }

  /** Text that is ASCII and needs no escape. */
  private word(text: string, at: number): number {
    if (text.length > LONGEST_STRING) {
      this.flush(at);
      spend(this.budget, Math.floor(text.length / JSON_CHARACTERS_PER_STEP));
      this.text += text;
      return 0;
    }
    for (let i = 0; i < text.length; i++) scratch[at + i] = text.charCodeAt(i);
    return at + text.length;
  }
}

function digits(whole: number, start: number): number {
  let end = start + 1;
  for (let rest = whole; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let at = end - 1, rest = whole; at >= start; at--, rest = (rest / 10) | 0) scratch[at] = ZERO + (rest % 10);
  return end;
}

/**
 * Compact JSON. A part that occurs many times is paid for each time. Throws JsonError if the value is nested more than
 * `maxDepth` deep, as any cycle is.
 */
export function writeJson(value: unknown, maxDepth: number, budget: Budget, dialect?: Dialect): string {
  // An earlier run may have failed part way.
  filling++;
  const writer = new Writer(maxDepth, budget, dialect);
  writer.flush(writer.value(value, 0, 0));
  return writer.text;
}

/** An exact value, with literals as they were written and keys in their order. */
export const stringifyJson = (value: Json, dialect = AS_WRITTEN): string =>
  writeJson(value, Infinity, { steps: Infinity }, dialect);
