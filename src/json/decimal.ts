// Prints a double as JavaScript does, with the fewest digits that read back as it, and without making a string.

const ZERO = 0x30;
const POINT = 0x2e;
/** All exact. */
const POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const LEAST_PLACES = -5;
const LIMITS = Array.from({ length: 21 }, (_, i) => Number(`1e${i + LEAST_PLACES}`));
const SPLITTER = 2 ** 27 + 1;
/** The sums below are good to about 1e-8, so a decision closer than this is left to the host. */
const MARGIN = 1e-6;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Writes a positive number, and gives where it ends; or -1, if the host has to print it. It needs 24 bytes of room. */
export function writeDecimal(size: number, bytes: Uint8Array, start: number): number {
  if (!(size >= 1e-6 && size < 1e15)) return -1;
  let places = size < 1 ? LEAST_PLACES : 1;
  while (size >= (LIMITS[places - LEAST_PLACES] as number)) places++;
  const scale = POWERS[17 - places] as number;

  // The first 17 digits, exactly: nine in `high`, and the rest with their fraction in `low`.
  const product = size * scale;
  let high = Math.floor(product / 1e8);
  const low = product - high * 1e8 + productError(size, scale, product);

  // Whatever is nearer than half the gap to the next double reads back as this one. At a power of two the gaps differ.
  double[0] = size;
  if (halves[0] === 0 && ((halves[1] as number) & 0xfffff) === 0) return -1;
  halves[0] = 0;
  halves[1] = (halves[1] as number) & 0x7ff00000;
  const reach = (double[0] as number) * 2 ** -53 * scale;
  let rounded = 0;
  for (let unit = 100; ; unit /= 10) {
    rounded = Math.floor(low / unit + 0.5) * unit;
    const distance = Math.abs(rounded - low);
    if (distance > reach + MARGIN) continue;
    if (distance > reach - MARGIN || distance > unit / 2 - MARGIN) return -1;
    break;
  }
  const carry = Math.floor(rounded / 1e8);
  high += carry;
  if (high < 1e8 || high >= 1e9) return -1;
  return writeDigits(high | 0, (rounded - carry * 1e8) | 0, places, bytes, start);
}

/** What rounding took from `a * b`, by Dekker's method. */
function productError(a: number, b: number, product: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Nine digits and eight more, with the point after `places` of them. */
function writeDigits(high: number, low: number, places: number, bytes: Uint8Array, start: number): number {
  const first = places > 0 ? start + 1 : start + 2 - places;
  for (let at = start; at < first; at++) bytes[at] = ZERO;
  for (let at = first + 8, a = high, b = low; at >= first; at--) {
    const nextA = (a / 10) | 0;
    const nextB = (b / 10) | 0;
    bytes[at] = ZERO + a - nextA * 10;
    if (at > first) bytes[at + 8] = ZERO + b - nextB * 10;
    a = nextA;
    b = nextB;
  }
  for (let i = 0; i < places; i++) bytes[start + i] = bytes[first + i] as number;
  const point = start + Math.max(places, 1);
  bytes[point] = POINT;
  let end = first + 17;
  while (bytes[end - 1] === ZERO) end--;
  return end === point + 1 ? point : end;
}
