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
  keyLengthOf,
  LONGEST_KEY,
  LOOSE,
  NULL,
  NUMBER,
  OBJECT,
  ODD,
  STRING,
  TRUE,
} from './tape';
import {
  escaped,
  oddBefore,
  oddNumber,
  oddString,
  prepareVectors,
  skipEverydayNumber,
  skipSpace,
  stopsIn,
  tokenFlags,
} from './tokens';

const INVALID = -1;
const TOO_DEEP = -2;
const FULL = -3;

// Flags that an object has only while it is open: a key that its model did not have, and one that starts with a digit.
const NEW_KEY: u32 = 256;
const DIGIT_KEY: u32 = 512;
/** The most spaces that a key's entry can say come before it. */
const LONGEST_LEAD: u32 = 255;

prepareVectors();

/** Whether up to 64 bytes are the same in two places. */
@inline function isSame(a: usize, b: usize, length: usize): bool {
  const same = equalBits(a, b) | (equalBits(a + 16, b + 16) << 16);
  if (<usize>ctz(~same) >= length) return true;
  if (same !== -1) return false;
  return <usize>ctz(~(equalBits(a + 32, b + 32) | (equalBits(a + 48, b + 48) << 16))) + 32 >= length;
}

@inline function equalBits(a: usize, b: usize): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
}

/** The block of a closed container of this kind that may serve as a model, or 0. */
@inline function modelBlock(entry: usize, kind: u32): usize {
  return (load<u32>(entry, 12) & (KIND | ODD)) === kind ? <usize>load<u32>(entry, 4) : 0;
}

/**
 * Indexes the text from `start` to `end`, and gives the address of its root's entry or one of the faults above.
 * The tape grows up from `tapeStart`. The members of containers that are still open wait on a stack that grows down
 * from `limit`, and move to the tape together when their container closes.
 *
 * Objects mostly come in lists of their like, so each container has a model: the one before it, or the one at the same
 * place in its parent's model. A key that is written just as the model's was needs neither scanning nor checking.
 */
export function index(start: usize, end: usize, tapeStart: usize, limit: usize, maxDepth: u32): i32 {
  v128.store(end, i8x16.splat(0));
  v128.store(end, i8x16.splat(0), 16);
  store<u32>(FINDINGS, 0, 4);
  store<u32>(FINDINGS, 0, 8);

  let at = start;
  let tape = tapeStart;
  let top = limit;
  // The innermost open container: its frame on the stack, its kind and flags so far, and its model's next and last members.
  let frame: usize = 0;
  let flags: u32 = 0;
  let model: usize = 0;
  let modelEnd: usize = 0;
  let depth: u32 = 0;

  while (true) {
    top -= ENTRY;
    if (top < tape + 3 * ENTRY) return FULL;
    let info: u32 = 0;
    if ((flags & KIND) === OBJECT) {
      if (model < modelEnd) {
        const lead: usize = load<u8>(model, 13);
        const from = <usize>load<u32>(model, 8) - lead;
        const length = <usize>load<u32>(model) - from;
        if (isSame(at, from, length)) {
          info = load<u32>(model, 12) & ~0xff;
          store<u32>(top, at + lead, 8);
          at += length;
          if (length !== keyLengthOf(model) + 1) flags |= LOOSE;
        }
      }
      if (info === 0) {
        const before = at;
        if (byteAt(at) <= 0x20) {
          at = skipSpace(at);
          flags |= LOOSE;
        }
        if (byteAt(at) !== 0x22) return INVALID;
        const key = at;
        flags |= byteAt(at + 1) - 0x30 < 10 ? NEW_KEY | DIGIT_KEY : NEW_KEY;
        at += 1 + ctz(stopsIn(v128.load(at + 1)) | 0x10000);
        if (byteAt(at) !== 0x22) {
          if ((at = oddString(at)) === 0) return INVALID;
          if (escaped) flags |= ODD | HARD;
        }
        const length = <u32>(++at - key);
        if (length >= LONGEST_KEY) flags |= ODD | HARD;
        info = (min(length, LONGEST_KEY) << 16) | (min(<u32>(key - before), LONGEST_LEAD) << 8);
        store<u32>(top, key, 8);
        if (byteAt(at) !== 0x3a) {
          if (byteAt((at = skipSpace(at))) !== 0x3a) return INVALID;
          flags |= LOOSE;
        }
        at++;
      }
    }
    model += ENTRY;

    let c = byteAt(at);
    if (c <= 0x20) {
      c = byteAt((at = skipSpace(at)));
      flags |= LOOSE;
    }
    store<u32>(top, at);
    if (c === 0x22) {
      const bytes = v128.load(at + 1);
      const stops = stopsIn(bytes);
      info |= oddBefore(bytes, stops);
      at += 1 + ctz(stops | 0x10000);
      if (byteAt(at) !== 0x22) {
        if ((at = oddString(at)) === 0) return INVALID;
        info |= tokenFlags;
      }
      at++;
      info |= STRING;
    } else if (c <= 0x39) {
      const first = at;
      if ((at = skipEverydayNumber(first, c)) === 0) {
        if ((at = oddNumber(first)) === 0) return INVALID;
        info |= tokenFlags;
      }
      info |= NUMBER;
    } else if ((c | 0x20) === 0x7b) {
      if (++depth > load<u32>(FINDINGS, 4)) {
        if (depth > maxDepth) return TOO_DEEP;
        store<u32>(FINDINGS, depth, 4);
      }
      const kind = c === 0x7b ? OBJECT : ARRAY;
      const isFirst = (top + ENTRY === frame) | (frame === 0);
      let block: usize = 0;
      if ((model <= modelEnd) & (isFirst | ((flags & (KIND | NEW_KEY)) === OBJECT))) block = modelBlock(model - ENTRY, kind);
      else if (!isFirst) block = modelBlock(top + ENTRY, kind);

      store<u32>(top, info, 12);
      top -= ENTRY;
      store<u32>(top, frame);
      store<u32>(top, flags, 4);
      store<u32>(top, model, 8);
      store<u32>(top, modelEnd, 12);
      frame = top;
      flags = kind;
      model = block + ENTRY;
      // Its keys may be met again among new ones.
      flags |= load<u32>(block, 12);
      // Address 0 holds zeros, so no block is one with no members. Nor is one that JavaScript reorders a model.
      modelEnd = load<u32>(block, 8) ? 0 : model + <usize>load<u32>(block) * ENTRY;
      let next = ++at;
      if (byteAt(next) <= 0x20) next = skipSpace(next);
      if (byteAt(next) !== c + 2) continue;
    } else {
      const word = load<u32>(at);
      if (word === 0x6c6c756e) info |= NULL;
      else if (word === 0x65757274) info |= TRUE;
      else if (word === 0x736c6166 && byteAt(++at + 3) === 0x65) info |= FALSE;
      else return INVALID;
      at += 4;
    }
    if (top !== frame) {
      store<u32>(top, at, 4);
      store<u32>(top, info, 12);
      flags |= info & INHERITED;
    }

    while (byteAt(at) !== 0x2c || frame === 0) {
      if (byteAt(at) <= 0x20) {
        at = skipSpace(at);
        flags |= LOOSE;
      }
      if (frame === 0) {
        if (at !== end) return INVALID;
        v128.store(tape, v128.load(top));
        store<u32>(FINDINGS, tape + ENTRY);
        return <i32>tape;
      }
      c = byteAt(at);
      if (c === 0x2c) break;
      if (c !== ((flags & KIND) === OBJECT ? 0x7d : 0x5d)) return INVALID;

      const size = frame - top;
      const block = tape;
      const first = block + ENTRY;
      tape = first + size;
      if (tape + ENTRY > top) return FULL;
      for (let from = frame - ENTRY, to = first; to < tape; from -= ENTRY, to += ENTRY) v128.store(to, v128.load(from));
      let isReordered = false;
      if ((flags & (NEW_KEY | ODD)) === NEW_KEY) {
        if (size > ENTRY && hasRepeat(first, tape, top)) flags |= ODD | HARD;
        else if (flags & DIGIT_KEY) isReordered = !isInJsOrder(first, tape);
        if (isReordered) flags |= HARD_JS;
      }
      store<u32>(block, size / ENTRY);
      store<u32>(block, ++at, 4);
      store<u32>(block, isReordered, 8);
      store<u32>(block, flags & DIGIT_KEY, 12);

      top = frame + ENTRY;
      store<u32>(top, block, 4);
      store<u8>(top, flags, 12);
      flags = load<u32>(frame, 4) | (flags & INHERITED);
      model = load<u32>(frame, 8);
      modelEnd = load<u32>(frame, 12);
      frame = load<u32>(frame);
      depth--;
    }
    at++;
  }
  return unreachable();
}
