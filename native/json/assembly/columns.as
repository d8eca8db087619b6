// Writes the members of an object literal from a plan that src/json/columns.ts has laid out.
import { number } from './decimal';
import { ARRAY, ENTRY, FINDINGS, KIND, keyLengthOf } from './tape';
import { copyBytes, writeValue } from './writer';

/** A column has a double; its key, and the key that it copies, with their lengths; where that last was; and a span. */
const COLUMN: usize = 32;
const KEY = 8;
const KEY_LENGTH = 12;
const FROM = 16;
const FROM_LENGTH = 20;
const HINT = 24;
const SPAN = 28;
/** Escaping DEL makes one byte six. */
const MOST_GROWTH: usize = 6;

@inline function hasKey(entry: usize, key: usize, length: usize): bool {
  if (keyLengthOf(entry) !== length) return false;
  const own: usize = load<u32>(entry, 8);
  for (let i: usize = 0; ; i += 16) {
    const same = <usize>ctz(~i8x16.bitmask(i8x16.eq(v128.load(own + i), v128.load(key + i))));
    if (i + same >= length) return true;
    if (same < 16) return false;
  }
  return unreachable();
}

@inline function memberFor(column: usize, block: usize): usize {
  const length: usize = load<u32>(column, FROM_LENGTH);
  if (length === 0 || block === 0) {
    const span: usize = load<u32>(column, SPAN);
    // Only the row's depth has been checked.
    return span !== 0 && (load<u32>(span, 12) & KIND) < ARRAY ? span : 0;
  }
  const key: usize = load<u32>(column, FROM);
  const size = <usize>load<u32>(block) * ENTRY;
  const hint: usize = load<u32>(column, HINT);
  if (hint <= size && hasKey(block + hint, key, length)) return block + hint;
  for (let offset = ENTRY; offset <= size; offset += ENTRY) {
    if (!hasKey(block + offset, key, length)) continue;
    store<u32>(column, offset, HINT);
    return block + offset;
  }
  return 0;
}

/**
 * Each column is a member of the row whose block is given, if there is one, or else its span or double. It stops
 * at one that is NaN, is flagged `hard` or might pass `limit`, and leaves that column's address among the FINDINGS.
 */
export function columns(first: usize, end: usize, block: usize, start: usize, limit: usize, style: u32, hard: u32): usize {
  let out = start;
  let column = first;
  for (; column < end; column += COLUMN) {
    const keyLength: usize = load<u32>(column, KEY_LENGTH);
    if (out + keyLength > limit) break;
    const member = memberFor(column, block);
    let at = copyBytes(load<u32>(column, KEY), keyLength, out);
    if (member !== 0) {
      const info = load<u32>(member, 12);
      let last: usize = load<u32>(member, 4);
      if ((info & KIND) >= ARRAY) last = load<u32>(last, 4);
      if ((info & hard) !== 0 || last - load<u32>(member) > (limit - at) / MOST_GROWTH) break;
      at = writeValue(member, at, style);
    } else if ((at = number(load<f64>(column), at)) === 0) break;
    store<u8>(at, 0x2c);
    out = at + 1;
  }
  store<u32>(FINDINGS, column, 12);
  return out;
}
