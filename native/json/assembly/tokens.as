// Finds the end of one token. The input is followed by zeros, which end every token and are valid nowhere.
import { byteAt, FINDINGS, HARD, HARD_JS, HAS_DEL, HAS_HALF_PAIR, hexAt, LOOSE, lowHalfAt, ODD, ZEROS } from './tape';

/** The flags of the token that `oddString` or `oddNumber` last read. */
export let tokenFlags: u32 = 0;
/** Whether that string had a backslash or a DEL. */
export let escaped = false;

// Loading a vector takes one instruction, and making one takes three to five each time.
const VECTORS: usize = 64;
const QUOTES = 0;
const BACKSLASHES = 16;
const ONES = 32;
const BANGS = 48;
const SPACES = 64;
const DIGIT_SHIFT = 80;
const DIGIT_LIMIT = 96;

export function prepareVectors(): void {
  v128.store(VECTORS, i8x16.splat(0x22), QUOTES);
  v128.store(VECTORS, i8x16.splat(0x5c), BACKSLASHES);
  v128.store(VECTORS, i8x16.splat(1), ONES);
  v128.store(VECTORS, i8x16.splat(0x21), BANGS);
  v128.store(VECTORS, i8x16.splat(0x20), SPACES);
  // The shift takes the digits to the top of a signed byte's range.
  v128.store(VECTORS, i8x16.splat(0x7f - 0x39), DIGIT_SHIFT);
  v128.store(VECTORS, i8x16.splat(0x7f - 10), DIGIT_LIMIT);
}

/** A bit for each of sixteen bytes that is not a space, and one more after them. */
@inline function nonSpaces(at: usize): i32 {
  return ~i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(VECTORS, SPACES)));
}

/** From a byte that is at most 0x20. Nearly always that is a space or a newline, with only spaces after it. */
@inline export function skipSpace(from: usize): usize {
  const first = byteAt(from);
  let at = from;
  if ((first === 0x20) | (first === 0x0a)) at += 1 + ctz(nonSpaces(from + 1));
  if (byteAt(at) <= 0x20) at = skipAnySpace(at);
  return at;
}

function skipAnySpace(from: usize): usize {
  let at = from;
  while (true) {
    at += ctz(nonSpaces(at));
    let c = byteAt(at);
    if (c > 0x20) return at;
    while (c === 0x09 || c === 0x0a || c === 0x0d) c = byteAt(++at);
    if (c !== 0x20) return at;
  }
}

/** A bit for each of sixteen bytes that is a quote, a backslash, a control character or DEL. */
@inline export function stopsIn(bytes: v128): i32 {
  // Adding one makes DEL negative too.
  const unprintable = i8x16.lt_s(i8x16.add(bytes, v128.load(VECTORS, ONES)), v128.load(VECTORS, BANGS));
  const marks = v128.or(i8x16.eq(bytes, v128.load(VECTORS, QUOTES)), i8x16.eq(bytes, v128.load(VECTORS, BACKSLASHES)));
  return i8x16.bitmask(v128.or(marks, unprintable)) & ~i8x16.bitmask(bytes);
}

/** ODD if one of the bytes before the first stop is not ASCII. */
@inline export function oddBefore(bytes: v128, stops: i32): u32 {
  return <u32>((i8x16.bitmask(bytes) & (stops - 1) & ~stops) !== 0) * ODD;
}

/** The first stop. */
@inline export function skipText(from: usize): usize {
  let at = from;
  let stops: i32;
  while ((stops = stopsIn(v128.load(at))) === 0) at += 16;
  return at + ctz(stops);
}

function note(trait: u32): void {
  store<u32>(FINDINGS, load<u32>(FINDINGS, 8) | trait, 8);
}

/** Reads the rest of a string that is long or has an escape. Gives the place of its closing quote, or 0. */
export function oddString(from: usize): usize {
  let at = from;
  let flags: u32 = 0;
  let stops: i32;
  do {
    const bytes = v128.load(at);
    stops = stopsIn(bytes);
    flags |= oddBefore(bytes, stops);
    at += ctz(stops | 0x10000);
  } while (stops === 0);
  escaped = false;
  tokenFlags = flags;
  if (byteAt(at) === 0x22) return at;
  tokenFlags = ODD;
  while (true) {
    if (byteAt(at) !== 0x5c) at = skipText(at);
    const c = byteAt(at);
    if (c === 0x22) return at;
    escaped = true;
    if (c === 0x7f) {
      note(HAS_DEL);
      tokenFlags |= LOOSE;
      at++;
      continue;
    }
    if (c !== 0x5c) return 0;
    const letter = byteAt(at + 1);
    at += 2;
    if (letter === 0x75) {
      const unit = hexAt(at);
      if (unit < 0) return 0;
      at += 4;
      tokenFlags |= LOOSE;
      if ((unit & 0xf800) !== 0xd800) continue;
      if (unit < 0xdc00 && lowHalfAt(at) !== 0) at += 6;
      else note(HAS_HALF_PAIR);
    } else if (letter === 0x2f) tokenFlags |= LOOSE;
    else if (!isShortEscape(letter)) return 0;
  }
}

@inline function isShortEscape(c: u32): bool {
  return c === 0x22 || c === 0x6e || c === 0x5c || c === 0x72 || c === 0x74 || c === 0x62 || c === 0x66;
}

/** A bit for each of sixteen bytes that is not a digit, and more after them. */
@inline export function nonDigits(at: usize): i32 {
  const shifted = i8x16.add(v128.load(at), v128.load(VECTORS, DIGIT_SHIFT));
  return ~i8x16.bitmask(i8x16.gt_s(shifted, v128.load(VECTORS, DIGIT_LIMIT)));
}

@inline function skipDigits(from: usize): usize {
  let at = from + ctz(nonDigits(from));
  if (at - from === 16) while (byteAt(at) - 0x30 < 10) at += ctz(nonDigits(at));
  return at;
}

/** The end of a number of up to 15 digits that everyone spells as it is written, or 0 for anything else. */
@inline export function skipEverydayNumber(start: usize, first: u32): usize {
  const digits = start + <usize>(first === 0x2d);
  const others = nonDigits(digits);
  const whole = ctz(others);
  let end = digits + whole;
  if (<u32>(whole - 1) > 14) return 0;
  const isFraction = byteAt(digits) === 0x30;
  if (byteAt(end) === 0x2e) {
    if (isFraction & ((whole > 1) | (load<u32>(end + 1) === 0x30303030))) return 0;
    end = digits + ctz(others & (others - 1));
    // Neither the point nor a zero may come last, nor another digit next.
    if ((byteAt(end - 1) <= 0x30) | (byteAt(end) - 0x30 < 10)) return 0;
  } else if (isFraction & (end - start > 1)) return 0;
  return (byteAt(end) | 0x20) === 0x65 ? 0 : end;
}

/** Reads any number, and says in `tokenFlags` who spells it differently. Gives its end, or 0. */
export function oddNumber(start: usize): usize {
  const first = start + <usize>(byteAt(start) === 0x2d);
  const point = skipDigits(first);
  const isFraction = byteAt(first) === 0x30;
  if (point === first || (isFraction && point > first + 1)) return 0;
  let end = point;
  let flags: u32 = 0;
  if (byteAt(point) === 0x2e) {
    end = skipDigits(point + 1);
    if (end === point + 1) return 0;
    if (byteAt(end - 1) === 0x30) flags = ODD | (end - first > 16 ? HARD_JS : ZEROS);
    if (isFraction && load<u32>(point + 1) === 0x30303030) flags = ODD | HARD;
  }
  // Up to 15 digits always survive the trip through a double.
  if (end - first > (end === point ? 15 : 16)) flags |= ODD;
  if (point - first > 21 || end - first > 40) flags |= HARD;
  if (isFraction && first > start && byteAt(end - 1) === 0x30) flags = (flags & ~ZEROS) | ODD | HARD_JS;
  if ((byteAt(end) | 0x20) === 0x65) {
    const sign = byteAt(end + 1);
    const power = end + 1 + <usize>(sign === 0x2b || sign === 0x2d);
    end = skipDigits(power);
    if (end === power) return 0;
    flags = ODD | HARD;
  }
  tokenFlags = flags;
  return end;
}
