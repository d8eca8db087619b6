// Finds the end of one token. The input is followed by zeros, which end every token and are valid nowhere.
import { byteAt, FINDINGS, HARD, HARD_JS, HAS_DEL, HAS_HALF_PAIR, hexAt, LOOSE, lowHalfAt, ODD, ZEROS } from './tape';

/** The flags of the token that `oddString` or `oddNumber` last read. */
export let tokenFlags: u32 = 0;
/** Whether that string had a backslash or a DEL. */
export let escaped = false;

@inline export function skipSpace(from: usize): usize {
  if (byteAt(from) === 0x20 && byteAt(from + 1) > 0x20) return from + 1;
  // Each of the four kinds of space is the entry for its own low four bits.
  const spaces = i8x16(0x20, 0, 0, 0, 0, 0, 0, 0, 0, 0x09, 0x0a, 0, 0, 0x0d, 0, 0);
  let at = from;
  let others: i32;
  do {
    const bytes = v128.load(at);
    others = i8x16.bitmask(i8x16.eq(bytes, i8x16.swizzle(spaces, v128.and(bytes, i8x16.splat(15))))) ^ 0xffff;
    at += 16;
  } while (others === 0);
  return at - 16 + ctz(others);
}

/** The first byte that is a quote, a backslash or not printable ASCII. The vectors are passed to stay in registers. */
@inline export function skipPlain(from: usize, quotes: v128, backslashes: v128, ones: v128): usize {
  let at = from;
  let stops: i32;
  do {
    const bytes = v128.load(at);
    // Adding one makes DEL negative too. The quote's own code is one past the limit that is wanted.
    const unprintable = i8x16.lt_s(i8x16.add(bytes, ones), i8x16.sub(quotes, ones));
    stops = i8x16.bitmask(v128.or(v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, backslashes)), unprintable));
    at += 16;
  } while (stops === 0);
  return at - 16 + ctz(stops);
}

/** The first quote, backslash, control character or DEL. */
@inline export function skipText(from: usize): usize {
  let at = from;
  let stops: i32;
  do {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(0x22)), i8x16.eq(bytes, i8x16.splat(0x5c)));
    const controls = v128.or(i8x16.le_u(bytes, i8x16.splat(0x1f)), i8x16.eq(bytes, i8x16.splat(0x7f)));
    stops = i8x16.bitmask(v128.or(marks, controls));
    at += 16;
  } while (stops === 0);
  return at - 16 + ctz(stops);
}

function note(trait: u32): void {
  store<u32>(FINDINGS, load<u32>(FINDINGS, 8) | trait, 8);
}

/** Reads the rest of a string that is not plain ASCII. Gives the place of its closing quote, or 0. */
export function oddString(from: usize): usize {
  let at = from;
  tokenFlags = ODD;
  escaped = false;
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

@inline export function skipDigits(from: usize): usize {
  let at = from;
  let others: u64;
  do {
    // A digit is the only byte that is under 10 once 0x30 is taken out of it. A carry only spoils later bytes.
    const word = load<u64>(at) ^ 0x3030303030303030;
    others = ((word + 0x7676767676767676) | word) & 0x8080808080808080;
    at += 8;
  } while (others === 0);
  return at - 8 + <usize>(ctz(others) >> 3);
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
