// Numbers whose spelling a double would lose.

/** A number kept as it was written: `1.10`, `1e3`, `12345678901234567890`. */
export class Literal {
  constructor(readonly text: string) {}
}

/** Whether JavaScript and jq both print this double as plain digits, and so print it alike. */
export function isOrdinary(double: number): boolean {
  const size = Math.abs(double);
  return (size >= 1e-4 && size <= Number.MAX_SAFE_INTEGER) || Object.is(double, 0);
}

/** The value of a JSON number: a double if that prints as the same text, else a literal. */
export function numberOf(text: string): number | Literal {
  const double = Number(text);
  return isOrdinary(double) && String(double) === text ? double : new Literal(text);
}

/** A double prints every decimal of up to this many digits as it was written. */
const SAFE_DIGITS = 15;

/** No double prints as many as eighteen significant digits. */
const PLAINLY_LONG = /^-?[1-9]\d{16,40}[1-9]/;

export function significantDigits(text: string): string {
  const digits = text.replace(/[eE].*|[-.]/g, '');
  let [start, end] = [0, digits.length];
  while (digits[start] === '0') start++;
  while (end > start && digits[end - 1] === '0') end--;
  return digits.slice(start, end);
}

/** Whether a JSON number has more digits than a double holds. */
export function isLong(text: string): boolean {
  if (text.length <= SAFE_DIGITS) return false;
  if (PLAINLY_LONG.test(text)) return true;
  const printed = String(Number(text));
  if (printed === text) return false;
  const digits = significantDigits(text);
  return digits.length > SAFE_DIGITS && digits !== significantDigits(printed);
}

/** How JavaScript writes a JSON number that it has only passed on. */
export const jsSpelling = (text: string): string => (isLong(text) ? text : JSON.stringify(Number(text)));
