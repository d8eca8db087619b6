const formatter = (options: Intl.NumberFormatOptions) => new Intl.NumberFormat(undefined, options).format;

export const count = formatter({ maximumFractionDigits: 1 });
export const compact = formatter({ notation: 'compact', maximumSignificantDigits: 3 });
export const percent = formatter({ style: 'percent', maximumFractionDigits: 1 });

export const plural = (amount: number, noun: string) => `${count(amount)} ${noun}${amount === 1 ? '' : 's'}`;

export const seconds = (value: number) => (value >= 1 ? `${compact(value)} s` : `${compact(value * 1000)} ms`);

/** Formats the decimal text itself, so no digit passes through a float. */
export const money = (amount: string | number, currency: string) =>
  new Intl.NumberFormat(undefined, { style: 'currency', currency, maximumFractionDigits: 12 }).format(
    amount as `${number}`,
  );

export const dateTime = (at: string | number) =>
  new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export const date = (at: string) => new Date(at).toLocaleDateString(undefined, { dateStyle: 'medium' });

/** To the second, with no year. */
export const instant = (at: string) =>
  new Date(at).toLocaleString(undefined, {
    month: 'short',
    day: 'numeric',
    hour: 'numeric',
    minute: '2-digit',
    second: '2-digit',
  });

/** The days of a period that ends before `to`. One that keeps to UTC's days is told in them, wherever the reader is. */
export function days(from: string, to: string): string {
  const [start, end] = [Date.parse(from), Date.parse(to)];
  const timeZone = [start, end].some((time) => time % 86_400_000 === 0) ? 'UTC' : undefined;
  return new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeZone }).formatRange(
    start,
    Math.max(start, end - 1),
  );
}

export const clock = (at: string | number) => new Date(at).toLocaleTimeString();

const PERIODS: Record<string, string> = { s: 'second', m: 'minute', h: 'hour', d: 'day' };

/** `1m` as "minute" and `30d` as "30 days", to follow the word "per". */
export function period(per: string): string {
  const [, amount, unit = ''] = /^(\d+)([smhd])$/.exec(per) ?? [];
  const noun = PERIODS[unit];
  if (!noun) return per;
  return amount === '1' ? noun : plural(Number(amount), noun);
}
