import { Body } from '#weir/body/body';
import { AS_WRITTEN, JAVASCRIPT } from '#weir/json/dialect';
import { memory } from '#weir/json/memory';
import { writeText } from '#weir/json/write';

export const CASES = Number(process.env.WEIR_FUZZ_CASES ?? 0);
export const EXACT = { numbers: 'exact', maxDepth: 512 };
export const JS = { numbers: 'js', maxDepth: 512 };
export const unlimited = () => ({ steps: Infinity });

/** A body's value as a slot. Whatever was read before it is gone. */
export function read(text, reading = EXACT, budget = unlimited()) {
  memory.release();
  return new Body([Buffer.from(text)]).json(reading, budget);
}

export const asWritten = (slot) => writeText(slot, AS_WRITTEN, 512, unlimited());
export const asJs = (slot) => writeText(slot, JAVASCRIPT, 512, unlimited());

const STRINGS = [
  ...['', 'a', 'id', 'name', 'two words', 'é', '日本語', '😀', '\x7f', '__proto__', 'x'.repeat(15), 'long '.repeat(70)],
  ...['\\n', '\\"', '\\\\', '\\/', '\\b\\f\\r\\t', '\\u0061', '\\u00E9', '\\u0000', '\\u000A', '\\u007f', '\\u0022'],
  ...[
    '\\u20ac',
    '\\ud83d\\uDE00',
    '\\ud800',
    '\\udc00',
    '\\u005c',
    '0',
    '1',
    '2',
    '10',
    '01',
    '4294967294',
    '4294967295',
  ],
];
const NUMBERS = [
  ...[
    '0',
    '-0',
    '1',
    '-7',
    '42',
    '2147483648',
    '123456789012345',
    '0.5',
    '-0.25',
    '12.50',
    '1.0',
    '100.00',
    '0.0',
    '-0.0',
  ],
  ...['0.0001', '0.00001', '0.0000001', '1e3', '1E-7', '1.50e+2', '1e999', '0.30000000000000004', '9007199254740992'],
  ...['1000000000000000000000000', '1.100000000000000000', '99999999999999.9', '21474836.47'],
];
const SPACES = [' ', '\n', '\t', '\r\n', '\n        ', ' '.repeat(19)];
const NOISE = [
  ...'{}[]",:\\/0123456789.-+eEu tfn\n\0\x01\x1f\x7f\x0cé',
  'null',
  'true',
  'false',
  '\\u',
  '\\ud800',
  '""',
];

/** Seeded documents with spaces, escapes, repeated keys and odd numbers, none of which is longer than a double. */
export function generator(seed = Number(process.env.WEIR_FUZZ_SEED ?? 1)) {
  let state = seed;
  const below = (n) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % n;
  };
  const pick = (list) => list[below(list.length)];
  const string = (kinds) => `"${STRINGS[below(kinds)]}${below(4) ? '' : STRINGS[below(kinds)]}"`;

  function value(depth, style) {
    const space = () => (style.spaced && below(2) ? pick(SPACES) : '');
    const several = (one) =>
      Array.from({ length: below(40) ? below(6) : below(depth > 1 ? 6 : 80) }, one).join() || space();
    const inner = () => space() + value(depth + 1, style) + space();
    const key = (i) => (below(3) ? `"k${i}"` : string(style.keys));
    const kind = depth === 0 && below(8) ? 4 + below(3) : below(depth > 3 ? 4 : 7);
    if (kind === 0) return pick(['null', 'true', 'false']);
    if (kind === 1) return NUMBERS[below(style.numbers)];
    if (kind < 4) return string(style.strings);
    return kind === 4 ? `[${several(inner)}]` : `{${several((_, i) => `${space()}${key(i)}${space()}:${inner()}`)}}`;
  }

  const some = (list) => 1 + below(list.length);
  const document = () =>
    value(0, { spaced: below(2), keys: some(STRINGS), strings: some(STRINGS), numbers: some(NUMBERS) });

  function mutated(text) {
    const at = below(text.length + 1);
    if (below(12) === 0) return text.slice(0, at).toWellFormed();
    const changed = text.slice(0, at) + (below(3) ? pick(NOISE) : '') + text.slice(at + below(3));
    return below(4) ? changed.toWellFormed() : mutated(changed);
  }
  return { below, pick, document, mutated };
}
