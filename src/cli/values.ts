// Parsers for the values of flags.
import { InvalidArgumentError } from 'commander';
import { milliseconds } from '../config/duration.js';

export const integer = (least: number, most: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
};

export const port = integer(0, 65_535);

export const duration =
  (least: number, most = 2 ** 31 - 1) =>
  (text: string) => {
    const value = text === '0' ? 0 : milliseconds(text);
    if (value >= least && value <= most) return value;
    if (value > most) throw new InvalidArgumentError(`Expected at most ${Math.floor(most / 60_000)}m.`);
    throw new InvalidArgumentError(`Expected a duration such as 30s or 5m, of at least ${least}ms.`);
  };

export const size = (least: number, most: number) => (text: string) => {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmg]?)(?:i?b?)$/i.exec(text) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** ' kmg'.indexOf(unit.toLowerCase() || ' '));
  if (bytes >= least && bytes <= most) return bytes;
  throw new InvalidArgumentError(
    `Expected a size such as 512KiB or 16MiB, from ${sizeText(least)} to ${sizeText(most)}.`,
  );
};

export function sizeText(bytes: number): string {
  const power = [3, 2, 1].find((each) => bytes % 1024 ** each === 0);
  return power ? `${bytes / 1024 ** power}${' KMG'[power]}iB` : String(bytes);
}

/** Separated by commas or spaces, or given by repeating the flag. */
export const list = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(/[\s,]+/).filter(Boolean),
];

export function url(text: string): string {
  if (URL.canParse(text) && /^https?:/.test(text)) return text;
  throw new InvalidArgumentError('Expected an http:// or https:// URL.');
}
