/** Engines round these differently, so QuickJS is given the host's answers. */
export const ROUNDED_MATH = 'acos asin atan atan2 cbrt cos exp log log10 log2 pow sin tan'.split(' ');

/** The powers on which all engines agree. QuickJS is given its text: it may use nothing outside itself. */
export function agreedPower(base: number, exponent: number): number | undefined {
  if (exponent === 2) return base * base;
  if (!Number.isInteger(base) || !Number.isInteger(exponent) || exponent < 0 || exponent > 64) return undefined;
  let result = 1;
  for (let i = 0; i < exponent; i++) result *= base;
  return base === 2 || Number.isSafeInteger(result) ? result : undefined;
}

/** The host misses some powers of ten by a digit: 0.00009999999999999999 for 0.0001. */
const power = (base: number, exponent: number) =>
  agreedPower(base, exponent) ??
  (base === 10 && Number.isSafeInteger(exponent) ? Number(`1e${exponent}`) : base ** exponent);

export const hostMath = (name: string) => (name === 'pow' ? power : Math[name as 'atan2']);
