// One validating pass from JSON text to its tape.
import { hasRepeat, isInJsOrder } from './keys';
import {
  ARRAY,
  byteAt,
  ENTRY,
  FALSE,
  FINDINGS,
  HARD,
  HARD_JS,
  INHERITED,
  KIND,
  LONGEST_KEY,
  LOOSE,
  NULL,
  NUMBER,
  OBJECT,
  ODD,
  STRING,
  TRUE,
} from './tape';
import { escaped, oddNumber, oddString, skipDigits, skipPlain, skipSpace, tokenFlags } from './tokens';

const INVALID = -1;
const TOO_DEEP = -2;
const FULL = -3;
/** Stands where an open container's entry has its key's length: one of its keys starts with a digit. */
const DIGIT_KEY: u32 = 256;

/**
 * Indexes the text from `start` to `end`, and gives the address of its root's entry or one of the faults above.
 * The tape grows up from `tapeStart`. The members of containers that are still open wait on a stack that grows down
 * from `limit`, and move to the tape together when their container closes.
 */
export function index(start: usize, end: usize, tapeStart: usize, limit: usize, maxDepth: u32): i32 {
  v128.store(end, i8x16.splat(0));
  v128.store(end, i8x16.splat(0), 16);
  store<u32>(FINDINGS, 0, 8);
  const ones = i8x16.splat(<i8>(byteAt(end) + 1));
  const quotes = i8x16.splat(<i8>(byteAt(end) + 0x22));
  const backslashes = i8x16.splat(<i8>(byteAt(end) + 0x5c));

  let at = start;
  let tape = tapeStart;
  let top = limit;
  // The innermost open container's entry, and its kind and flags so far.
  let open: usize = 0;
  let flags: u32 = 0;
  let depth: u32 = 0;
  let deepest: u32 = 0;

  while (true) {
    top -= ENTRY;
    if (top < tape + ENTRY) return FULL;
    let c = byteAt(at);
    if (c <= 0x20) {
      c = byteAt((at = skipSpace(at)));
      flags |= LOOSE;
    }

    let info: u32 = 0;
    if ((flags & KIND) === OBJECT) {
      if (c !== 0x22) return INVALID;
      const key = at;
      if (byteAt(at + 1) - 0x30 < 10) flags |= DIGIT_KEY;
      at = skipPlain(at + 1, quotes, backslashes, ones);
      if (byteAt(at) !== 0x22) {
        if ((at = oddString(at)) === 0) return INVALID;
        if (escaped) flags |= ODD | HARD;
      }
      info = <u32>(++at - key);
      if (info >= LONGEST_KEY) {
        info = LONGEST_KEY;
        flags |= ODD | HARD;
      }
      info <<= 8;
      store<u32>(top, key, 8);
      if (byteAt(at) !== 0x3a) {
        if (byteAt((at = skipSpace(at))) !== 0x3a) return INVALID;
        flags |= LOOSE;
      }
      c = byteAt(++at);
      if (c <= 0x20) {
        c = byteAt((at = skipSpace(at)));
        flags |= LOOSE;
      }
    }

    store<u32>(top, at);
    if (c === 0x22) {
      at = skipPlain(at + 1, quotes, backslashes, ones);
      if (byteAt(at) !== 0x22) {
        if ((at = oddString(at)) === 0) return INVALID;
        info |= tokenFlags;
      }
      at++;
      info |= STRING;
    } else if (c - 0x30 < 10 || c === 0x2d) {
      const first = at;
      at = skipDigits(at);
      const isShortInteger = (c > 0x30 ? at - first < 16 : at - first === 1) && !continuesNumber(byteAt(at));
      if (!isShortInteger) {
        if ((at = oddNumber(first)) === 0) return INVALID;
        info |= tokenFlags;
      }
      info |= NUMBER;
    } else if ((c | 0x20) === 0x7b) {
      if (++depth > deepest && (deepest = depth) > maxDepth) return TOO_DEEP;
      // Until it closes, a container's entry keeps its parent's place and flags.
      store<u32>(top, open | ((flags & DIGIT_KEY) >> 8), 4);
      store<u32>(top, info | (flags & 0xff), 12);
      open = top;
      flags = c === 0x7b ? OBJECT : ARRAY;
      if (byteAt(++at) <= 0x20) {
        at = skipSpace(at);
        flags |= LOOSE;
      }
      if (byteAt(at) !== c + 2) continue;
    } else {
      const word = load<u32>(at);
      if (word === 0x6c6c756e) info |= NULL;
      else if (word === 0x65757274) info |= TRUE;
      else if (word === 0x736c6166 && byteAt(++at + 3) === 0x65) info |= FALSE;
      else return INVALID;
      at += 4;
    }
    if (top !== open) {
      store<u32>(top, at, 4);
      store<u32>(top, info, 12);
      flags |= info & INHERITED;
    }

    while (true) {
      c = byteAt(at);
      if (c <= 0x20) {
        c = byteAt((at = skipSpace(at)));
        flags |= LOOSE;
      }
      if (open === 0) {
        if (at !== end) return INVALID;
        v128.store(tape, v128.load(top));
        store<u32>(FINDINGS, tape + ENTRY);
        store<u32>(FINDINGS, deepest, 4);
        return <i32>tape;
      }
      at++;
      if (c === 0x2c) break;
      const isObject = (flags & KIND) === OBJECT;
      if (c !== (isObject ? 0x7d : 0x5d)) return INVALID;

      const size = open - top;
      const block = tape;
      const first = block + ENTRY;
      tape = first + size;
      if (tape + ENTRY > top) return FULL;
      for (let from = open - ENTRY, to = first; to < tape; from -= ENTRY, to += ENTRY) v128.store(to, v128.load(from));
      if (isObject && size > ENTRY && !(flags & ODD) && hasRepeat(first, tape, top)) flags |= ODD | HARD;
      const isReordered = (flags & (DIGIT_KEY | ODD)) === DIGIT_KEY && !isInJsOrder(first, tape);
      if (isReordered) flags |= HARD_JS;
      store<u32>(block, size / ENTRY);
      store<u32>(block, at, 4);
      store<u32>(block, isReordered, 8);

      top = open;
      const parent = load<u32>(top, 4);
      const saved = load<u32>(top, 12);
      store<u32>(top, block, 4);
      store<u32>(top, (saved & ~0xff) | (flags & 0xff), 12);
      open = parent & ~1;
      flags = (saved & 0xff) | ((parent & 1) << 8) | (flags & INHERITED);
      depth--;
    }
  }
}

@inline function continuesNumber(c: u32): bool {
  return c === 0x2e || (c | 0x20) === 0x65;
}
