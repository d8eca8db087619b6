// Writes parts of an indexed document compactly. Each function gives the place after what it wrote, and may spoil the
// 32 bytes that follow. `style` has LOOSE, ZEROS to drop a fraction's last zeros, and ESCAPE_DEL.
import { ARRAY, byteAt, ENTRY, hexAt, KIND, keyLengthOf, LOOSE, lowHalfAt, NUMBER, OBJECT, ZEROS } from './tape';
import { skipText } from './tokens';

const ESCAPE_DEL: u32 = 1;

@inline export function copyBytes(from: usize, length: usize, out: usize): usize {
  v128.store(out, v128.load(from));
  if (length > 16) {
    if (length > 512) memory.copy(out, from, length);
    else for (let i: usize = 16; i < length; i += 16) v128.store(out + i, v128.load(from + i));
  }
  return out + length;
}

export function copy(from: usize, length: usize, out: usize): usize {
  return copyBytes(from, length, out);
}

@inline export function writeValue(entry: usize, out: usize, style: u32): usize {
  const info = load<u32>(entry, 12);
  if (info & style & (LOOSE | ZEROS)) return tidy(entry, out, style);
  const start = load<u32>(entry);
  let end = load<u32>(entry, 4);
  if ((info & KIND) >= ARRAY) end = load<u32>(end, 4);
  return copyBytes(start, end - start, out);
}

/** The entries from `first` up to `end`, each followed by a comma. */
export function members(first: usize, end: usize, start: usize, style: u32): usize {
  let out = start;
  for (let entry = first; entry < end; entry += ENTRY) {
    const keyLength = keyLengthOf(entry);
    if (keyLength !== 0) {
      out = copyBytes(load<u32>(entry, 8), keyLength, out);
      store<u8>(out++, 0x3a);
    }
    out = writeValue(entry, out, style);
    store<u8>(out++, 0x2c);
  }
  return out;
}

/** A value that cannot be copied as it stands. */
export function tidy(entry: usize, out: usize, style: u32): usize {
  const kind = load<u32>(entry, 12) & KIND;
  const start = load<u32>(entry);
  let end: usize = load<u32>(entry, 4);
  if (kind >= ARRAY) {
    const first = end + ENTRY;
    const count: usize = load<u32>(end);
    store<u8>(out, kind === OBJECT ? 0x7b : 0x5b);
    const last = count === 0 ? out + 1 : members(first, first + count * ENTRY, out + 1, style) - 1;
    store<u8>(last, kind === OBJECT ? 0x7d : 0x5d);
    return last + 1;
  }
  if (kind !== NUMBER) return respell(start, out, style);
  while (byteAt(end - 1) === 0x30) end--;
  return copyBytes(start, end - start - <usize>(byteAt(end - 1) === 0x2e), out);
}

/** A string, with only the escapes that JSON.stringify would use. */
function respell(quote: usize, start: usize, style: u32): usize {
  let at = quote + 1;
  let out = start + 1;
  store<u8>(start, 0x22);
  while (true) {
    if (byteAt(at) !== 0x5c) {
      const stop = skipText(at);
      out = copyBytes(at, stop - at, out);
      at = stop;
    }
    const c = byteAt(at);
    if (c === 0x22) break;
    let point: i32;
    if (c === 0x7f) {
      point = c;
      at++;
    } else if (byteAt(at + 1) === 0x75) {
      point = hexAt(at + 2);
      at += 6;
      const low = (point & 0xfc00) === 0xd800 ? lowHalfAt(at) : 0;
      if (low !== 0) {
        point = 0x10000 + ((point & 0x3ff) << 10) + (low & 0x3ff);
        at += 6;
      }
    } else {
      if (byteAt(at + 1) !== 0x2f) store<u8>(out++, 0x5c);
      store<u8>(out++, byteAt(at + 1));
      at += 2;
      continue;
    }
    out = character(point, out, style);
  }
  store<u8>(out, 0x22);
  return out + 1;
}

function character(point: i32, out: usize, style: u32): usize {
  if (point < 0x80) {
    const letter = shortEscape(point);
    if (letter !== 0) {
      store<u16>(out, (letter << 8) | 0x5c);
      return out + 2;
    }
    if (point < 0x20 || (point === 0x7f && (style & ESCAPE_DEL) !== 0)) return longEscape(point, out);
    store<u8>(out, point);
    return out + 1;
  }
  if ((point & 0x1ff800) === 0xd800) return longEscape(point, out);
  const length = point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
  let rest = point;
  for (let i = length - 1; i > 0; i--, rest >>= 6) store<u8>(out + i, 0x80 | (rest & 0x3f));
  store<u8>(out, (0xf00 >> length) | rest);
  return out + length;
}

function shortEscape(point: i32): i32 {
  if (point === 0x22 || point === 0x5c) return point;
  if (point === 0x0a) return 0x6e;
  if (point === 0x0d) return 0x72;
  if (point === 0x09) return 0x74;
  if (point === 0x08) return 0x62;
  return point === 0x0c ? 0x66 : 0;
}

function longEscape(unit: i32, out: usize): usize {
  store<u16>(out, 0x755c);
  for (let i = 0; i < 4; i++) {
    const digit = (unit >> (12 - 4 * i)) & 15;
    store<u8>(out + 2 + i, digit + (digit < 10 ? 0x30 : 0x57));
  }
  return out + 6;
}

/** Whether the UTF-8 from `start` to the quote at `end` can stand in a string with no escape. */
export function needsNoEscape(start: usize, end: usize): bool {
  return skipText(start) === end;
}
