// The tape's layout. src/json/tape.ts has the same numbers, and docs/json.md explains them.

export const ENTRY: usize = 16;

export const NULL: u32 = 0;
export const FALSE: u32 = 1;
export const TRUE: u32 = 2;
export const NUMBER: u32 = 3;
export const STRING: u32 = 4;
export const ARRAY: u32 = 6;
export const OBJECT: u32 = 7;
export const KIND: u32 = 7;

export const LOOSE: u32 = 8;
export const ZEROS: u32 = 16;
export const HARD_JS: u32 = 32;
export const HARD_EXACT: u32 = 64;
export const ODD: u32 = 128;
export const HARD: u32 = HARD_JS | HARD_EXACT;
export const INHERITED: u32 = LOOSE | ZEROS | HARD;
export const LONGEST_KEY: u32 = 0xffff;

/** What `index` found out besides the root: the tape's end, the depth, and the two traits below. */
export const FINDINGS: usize = 16;
export const HAS_DEL: u32 = 1;
export const HAS_HALF_PAIR: u32 = 2;

export const KEY_TABLE: usize = 1024;
export const KEY_TABLE_BITS: u32 = 12;

/** With its quotes. */
@inline export function keyLengthOf(entry: usize): usize {
  return load<u16>(entry, 14);
}

@inline export function byteAt(at: usize): u32 {
  return load<u8>(at);
}

/** The value of four hexadecimal digits, or a negative number. */
export function hexAt(at: usize): i32 {
  let value = 0;
  for (let i: usize = 0; i < 4; i++) {
    const c = byteAt(at + i);
    if (c - 0x30 < 10) value = (value << 4) | (c - 0x30);
    else if ((c | 0x20) - 0x61 < 6) value = (value << 4) | ((c | 0x20) - 0x57);
    else return -1;
  }
  return value;
}

/** The second half of a surrogate pair, if one is escaped at `at`; otherwise 0. */
export function lowHalfAt(at: usize): i32 {
  if (load<u16>(at) !== 0x755c) return 0;
  const unit = hexAt(at + 2);
  return unit >= 0xdc00 && unit <= 0xdfff ? unit : 0;
}
