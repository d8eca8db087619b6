import { COLLECTION_FUNCTIONS } from './collections.js';
import { DATE_FUNCTIONS } from './dates.js';
import type { TemplateFunction } from './definition.js';
import { ENCODING_FUNCTIONS } from './encodings.js';
import { NUMBER_FUNCTIONS } from './numbers.js';
import { STRING_FUNCTIONS } from './strings.js';

export const FUNCTIONS: ReadonlyMap<string, TemplateFunction> = new Map(
  [STRING_FUNCTIONS, COLLECTION_FUNCTIONS, NUMBER_FUNCTIONS, ENCODING_FUNCTIONS, DATE_FUNCTIONS].flatMap((set) =>
    Object.entries(set),
  ),
);
