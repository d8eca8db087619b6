// What both tiers must offer alike.

export const GLOBALS =
  `AggregateError Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean DataView Date Error EvalError
  Float32Array Float64Array Function Infinity Int16Array Int32Array Int8Array Intl JSON Map Math NaN Number Object Promise
  Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String Symbol SyntaxError TextDecoder TextEncoder
  TypeError URIError URL URLSearchParams Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakSet atob btoa
  console crypto decodeURI decodeURIComponent encodeURI encodeURIComponent escape eval globalThis isFinite isNaN
  parseFloat parseInt undefined unescape FinalizationRegistry Float16Array InternalError Iterator WeakRef`.split(/\s+/);

export const LOG_METHODS = ['log', 'info', 'warn', 'error', 'debug'];

const MAX_LOG_LINES = 100;
const MAX_LOG_LENGTH = 2000;

/** Kept until the run ends, since one that is handed over or begun again would log everything twice. */
export function keepLine(lines: string[], line: string): void {
  if (lines.length === MAX_LOG_LINES) lines.push('(further lines are left out)');
  if (lines.length > MAX_LOG_LINES) return;
  lines.push(line.length > MAX_LOG_LENGTH ? `${line.slice(0, MAX_LOG_LENGTH)}...` : line);
}
