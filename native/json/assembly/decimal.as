// Reads short decimals, and prints a double as JavaScript does, with the fewest digits that read back as it.
import { byteAt, KEY_TABLE, KEY_TABLE_BITS } from './tape';
import { nonDigits } from './tokens';

const ZEROS: u64 = 0x3030303030303030;
/** 1e-5 to 1e22, after the table of keys. From 1 on they are exact. */
const POWERS: usize = KEY_TABLE + (4 << KEY_TABLE_BITS);
const LEAST_PLACES: i32 = -5;
const SPLITTER: f64 = 134217729;
/** The sums below are good to about 1e-8, so a decision closer than this is left to the host. */
const MARGIN: f64 = 1e-6;

@inline function placeOf(power: i32): usize {
  const index: i32 = power - LEAST_PLACES;
  return POWERS + (<usize>index << 3);
}

@inline function powerOfTen(power: i32): f64 {
  return load<f64>(placeOf(power));
}

function preparePowers(): void {
  let value: f64 = 1;
  for (let power: i32 = 0; power <= 22; power++) {
    store<f64>(placeOf(power), value);
    if (power + LEAST_PLACES <= 0) store<f64>(placeOf(-power), 1 / value);
    value *= 10;
  }
}

preparePowers();

/** The number that one to eight digits spell. Each product joins neighbouring groups. */
@inline function valueOfEight(at: usize, count: usize): f64 {
  const digits = (load<u64>(at) << (64 - (<u64>count << 3))) & 0x0f0f0f0f0f0f0f0f;
  const pairs = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
  return <f64><i32>((fours * 42949672960001) >> 32);
}

@inline function valueOf(at: usize, count: usize): f64 {
  return count <= 8 ? valueOfEight(at, count) : valueOfEight(at, count - 8) * 1e8 + valueOfEight(at + count - 8, 8);
}

/** Up to fifteen digits, with or without a point. They and a power of ten are exact, so the quotient is the nearest double. */
export function decimal(start: usize, end: usize): f64 {
  const isNegative = byteAt(start) === 0x2d;
  const first = start + <usize>isNegative;
  const point = first + ctz(nonDigits(first));
  let size = valueOf(first, point - first);
  if (point < end) {
    const places = end - point - 1;
    const scale = powerOfTen(<i32>places);
    size = (size * scale + valueOf(point + 1, places)) / scale;
  }
  return isNegative ? -size : size;
}

/** The digits of a number under 1e8 as values from 0 to 9, a byte each, the first lowest. Each product stands for a division. */
@inline function eightDigits(number: u32): u64 {
  const upper = number / 10000;
  const fours = <u64>upper | (<u64>(number - upper * 10000) << 32);
  const hundreds = ((fours * 5243) >> 19) & 0x7f0000007f;
  const pairs = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((pairs - tens * 10) << 8);
}

/** Gives the place after the number, or 0 if the host has to print it. It may spoil the 48 bytes from `start`. */
export function number(value: f64, start: usize): usize {
  store<u8>(start, 0x2d);
  const out = start + <usize>(value < 0);
  const size = abs(value);
  if (!(size < 1e15)) return 0;
  // Most numbers are whole or have two decimals.
  const hundredths = nearest(size * 100);
  if (size < 1e8 && hundredths / 100 === size) {
    const whole = <u32>size;
    const digits = eightDigits(whole);
    const zeros = ctz(digits | (1 << 56)) & ~7;
    const point = out + 8 - <usize>(zeros >> 3);
    const fraction = <u32>(<i64>hundredths - <i64>whole * 100);
    const tenths = fraction / 10;
    store<u64>(out, (digits | ZEROS) >> zeros);
    store<u32>(point, 0x30302e | (tenths << 8) | ((fraction - tenths * 10) << 16));
    return point + <usize>(fraction !== 0) * 2 + <usize>(fraction !== tenths * 10);
  }
  if (size < 1e-6) return 0;
  // 1233 / 4096 is a little under the logarithm of two.
  let places = (((<i32>(reinterpret<u64>(size) >> 52) - 1023) * 1233) >> 12) + 1;
  places = max(places, LEAST_PLACES);
  places += <i32>(size >= powerOfTen(places));

  // No two decimals of fifteen digits are the same double, and most numbers came from one.
  const scale = powerOfTen(15 - places);
  const short = nearest(size * scale);
  const digits = short / scale === size ? <i64>short * 100 : longDigits(size, powerOfTen(17 - places));
  return <u64>(digits - 10000000000000000) < 90000000000000000 ? writeDigits(digits, places, out) : 0;
}

/** The first 16 digits and a zero if they will do, else 17; or 0. */
function longDigits(size: f64, scale: f64): i64 {
  const product = size * scale;
  const tens = <i64>product / 10;
  const rest = <f64>(<i64>product - tens * 10) + productError(size, scale, product);
  // Whatever is nearer than half the gap to the next double reads back as this one. At a power of two the gaps differ.
  const bits = reinterpret<u64>(size);
  if (bits << 12 === 0) return 0;
  const reach = reinterpret<f64>((bits & 0x7ff0000000000000) - (53 << 52)) * scale;
  const ofSixteen = nearest(rest * 0.1) * 10;
  const isSixteen = abs(ofSixteen - rest) <= reach + MARGIN;
  const rounded = isSixteen ? ofSixteen : nearest(rest);
  return abs(rounded - rest) > min(reach, isSixteen ? 5 : 0.5) - MARGIN ? 0 : tens * 10 + <i64>rounded;
}

/** What rounding took from `a * b`, by Dekker's method. */
@inline function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Seventeen digits without their last zeros, with the point after `places` of them. */
@inline function writeDigits(digits: u64, places: i32, out: usize): usize {
  const nine = <u32>(digits / 100000000);
  const lead = nine / 100000000;
  const middle = eightDigits(nine - lead * 100000000);
  const last = eightDigits(<u32>(digits - <u64>nine * 100000000));
  const count = last !== 0 ? 17 - <i32>(clz(last) >> 3) : 9 - <i32>(clz(middle) >> 3);
  const first = places > 0 ? out : out + 2 - places;
  store<u64>(out, 0x3030303030302e30);
  store<u8>(first, 0x30 + lead);
  store<u64>(first, middle | ZEROS, 1);
  store<u64>(first, last | ZEROS, 9);
  if (places <= 0) return first + count;
  if (count <= places) return out + places;
  v128.store(out + places + 1, v128.load(out + places));
  store<u8>(out + places, 0x2e);
  return out + count + 1;
}
