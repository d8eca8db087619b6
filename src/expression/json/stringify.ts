import { AS_WRITTEN } from '../../json/dialect.js';
import type { Json } from '../../json/value.js';
import { stringifyJson as write } from '../../json/write.js';

export const stringifyJson = (value: Json, dialect?: { number(literal: string): string; del: string }): string =>
  write(value, dialect && { ...AS_WRITTEN, literal: ({ text }) => dialect.number(text) });
