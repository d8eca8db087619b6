// support.js, with a result that is a body given as its text.
import * as support from './support.js';

export * from './support.js';

const asText = (result) => (typeof result === 'object' ? String(result) : result);

export const runCompiled = (...args) => asText(support.runCompiled(...args));

export async function evaluate(...args) {
  const outcome = await support.evaluate(...args);
  return 'result' in outcome ? { ...outcome, result: asText(outcome.result) } : outcome;
}
