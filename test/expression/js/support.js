// The shared helpers, giving a body as its text.
import * as shared from '../support.js';

export { compiler, runReference, scopeOf, thrownBy } from '../support.js';

const asText = (result) => (typeof result === 'object' ? String(result) : result);

export const runCompiled = (...args) => asText(shared.runCompiled(...args));

export async function evaluate(...args) {
  const outcome = await shared.evaluate(...args);
  return 'result' in outcome ? { ...outcome, result: asText(outcome.result) } : outcome;
}
