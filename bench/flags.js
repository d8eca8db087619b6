// Parsers for the values of flags.
import fs from 'node:fs';
import { InvalidArgumentError } from 'commander';
import { isGenerated } from './documents.js';

const numberThat = (test, expected) => (text) => {
  if (text.trim() === '' || !test(Number(text))) throw new InvalidArgumentError(`Expected ${expected}.`);
  return Number(text);
};

export const count = numberThat((value) => Number.isInteger(value) && value > 0, 'a whole number above 0');
export const seconds = numberThat((value) => value > 0 && value <= 86_400, 'a number of seconds above 0');
export const secondsOrNone = numberThat((value) => value >= 0 && value <= 86_400, 'a number of seconds');

export const listOf = (known) => (text) => {
  const names = text.split(',');
  if (!names.every((name) => known.includes(name))) throw new InvalidArgumentError(`Choose from ${known.join(', ')}.`);
  return names;
};

export function pattern(text) {
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError(error.message);
  }
}

export function bodyName(text) {
  if (isGenerated(text)) return text;
  try {
    JSON.parse(fs.readFileSync(text, 'utf8'));
  } catch (error) {
    throw new InvalidArgumentError(`Expected a JSON file: ${error.message}`);
  }
  return text;
}

export function header(text, earlier = {}) {
  const [, name, value] = /^([^:\s]+):\s*(.*)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Expected "Name: value".');
  return { ...earlier, [name]: value };
}

export function httpUrl(text) {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) throw new InvalidArgumentError('Expected an http(s) URL.');
  return text;
}
