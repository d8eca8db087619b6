// What is checked of an object's keys once it has closed: whether one repeats, and whether JavaScript would reorder them.
import { byteAt, ENTRY, KEY_TABLE, KEY_TABLE_BITS, keyLengthOf } from './tape';

/** Keys that collide more than this are reported as repeated, which leaves them to the host's own hash table. */
const MOST_PROBES = 32;
const NOT_INDEX: i64 = 0xffffffff;

@inline function hashOf(key: usize, length: usize): u32 {
  const ODD_BITS: u64 = 0x9e3779b97f4a7c15;
  let hash: u64 = load<u64>(key);
  if (length <= 8) hash <<= 64 - (<u64>length << 3);
  else {
    const last = key + length - 8;
    for (let at = key + 8; at < last; at += 8) hash = rotl<u64>(hash * ODD_BITS, 29) ^ load<u64>(at);
    hash = rotl<u64>(hash * ODD_BITS, 29) ^ load<u64>(last);
  }
  return <u32>(((hash ^ (hash >> 32)) * ODD_BITS) >> 32);
}

/**
 * `table` holds the addresses of entries. One from an earlier object lies outside this one, or names an entry that
 * is a fair one to compare with, so the table is never cleared.
 */
@inline function repeatsIn(first: usize, end: usize, table: usize, bits: u32): bool {
  const mask: u32 = (1 << bits) - 1;
  for (let entry = first; entry < end; entry += ENTRY) {
    const key = load<u32>(entry, 8);
    const length = keyLengthOf(entry);
    let place = hashOf(key, length) >> (32 - bits);
    for (let probes = 1; ; probes++) {
      const other: usize = load<u32>(table + (place << 2));
      if (other - first >= entry - first) break;
      if (probes > MOST_PROBES) return true;
      if (keyLengthOf(other) === length && memory.compare(load<u32>(other, 8), key, length) === 0) return true;
      place = (place + probes) & mask;
    }
    store<u32>(table + (place << 2), entry);
  }
  return false;
}

/** A wide object's table goes in `spare`, which has as much room as its entries take. */
export function hasRepeat(first: usize, end: usize, spare: usize): bool {
  const count = <u32>((end - first) / ENTRY);
  if (count <= 1 << (KEY_TABLE_BITS - 3)) return repeatsIn(first, end, KEY_TABLE, KEY_TABLE_BITS);
  return wideHasRepeat(first, end, spare, 33 - clz(count));
}

function wideHasRepeat(first: usize, end: usize, table: usize, bits: u32): bool {
  memory.fill(table, 0, 4 << bits);
  return repeatsIn(first, end, table, bits);
}

function arrayIndexOf(entry: usize): i64 {
  const start: usize = load<u32>(entry, 8) + 1;
  const length = keyLengthOf(entry) - 2;
  if (length - 1 > 9 || (length > 1 && byteAt(start) === 0x30)) return NOT_INDEX;
  let index: i64 = 0;
  for (let at = start; at < start + length; at++) {
    const digit = byteAt(at) - 0x30;
    if (digit > 9) return NOT_INDEX;
    index = index * 10 + digit;
  }
  return min(index, NOT_INDEX);
}

/** JavaScript lists the keys that are array indexes first, in rising order. */
export function isInJsOrder(first: usize, end: usize): bool {
  let previous: i64 = -1;
  for (let entry = first; entry < end; entry += ENTRY) {
    const index = arrayIndexOf(entry);
    if (index < previous) return false;
    previous = index;
  }
  return true;
}
