// Reads a short decimal without making a string. native/json/assembly/decimal.as prints one.

const ZERO = 0x30;
const POINT = 0x2e;
const FOUR_ZEROS = 0x30303030;
const POWERS = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** Up to fifteen digits, with or without a point. They and a power of ten are exact, so the quotient is the nearest double. */
export function readDecimal(view: DataView, start: number, end: number): number {
  let digits = 0;
  let at = start;
  for (; at < end; at++) {
    const code = view.getUint8(at);
    if (code === POINT) break;
    digits = digits * 10 + (code - ZERO);
  }
  if (at === end) return digits;
  const places = end - ++at;
  for (; at + 4 <= end; at += 4) {
    const four = view.getInt32(at, true) ^ FOUR_ZEROS;
    const pairs = (Math.imul(four, 10) + (four >> 8)) & 0xff00ff;
    digits = digits * 1e4 + ((pairs & 0xff) * 100 + (pairs >> 16));
  }
  for (; at < end; at++) digits = digits * 10 + (view.getUint8(at) - ZERO);
  return digits / (POWERS[places] as number);
}
