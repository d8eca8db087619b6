import type { Body } from '../body/body.js';
import { JsonError } from '../json/error.js';
import { memory } from '../json/memory.js';
import { hasRepeatedKey } from '../json/value.js';

/** Parses a body in order to check it, or says why it cannot be checked. Its index then serves the rules too. */
export function readJson(body: Body, maxDepth: number): { value: unknown } | { fault: string } {
  memory.release();
  try {
    // The text goes on as it came, and its next reader might take the value that was not checked.
    if (hasRepeatedKey(body.json({ numbers: 'js', maxDepth }, { steps: Infinity })))
      return { fault: 'has an object with a repeated key' };
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    return { fault: error.reason === 'depth' ? `is nested more than ${maxDepth} levels deep` : 'is not valid JSON' };
  }
  // Ajv's code reads plain objects.
  return { value: JSON.parse(body.text) };
}
