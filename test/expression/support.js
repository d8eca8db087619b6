import { Body } from '#weir/body/body';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { compile } from '#weir/expression/compile';
import { loadEngines } from '#weir/expression/engines';
import { Handover } from '#weir/expression/expression';
import { headerList } from '#weir/http/headers';

export const INLINE_STEPS = 100_000;
export const POOL_STEPS = 50_000_000;

/** Headers are given as an object, and a body as text or as data to be written as JSON. */
function message({ headers, body, ...fields }) {
  const text = typeof body === 'object' ? JSON.stringify(body) : body;
  return { ...fields, headers: headerList(headers), body: text === undefined ? undefined : new Body(text) };
}

function request({ path = '/items', ...fields }) {
  const where = { method: 'GET', scheme: 'https', host: 'api.example.com', port: 443, path, rawPath: `/shop${path}` };
  return message({
    ...where,
    query: undefined,
    ip: '203.0.113.7',
    country: null,
    auth: null,
    certificate: null,
    ...fields,
  });
}

export function scopeOf({ params = {}, env = {}, nodes, context, rendered, response, ...given } = {}) {
  const caller = { userId: 'u-1', username: 'acme', planId: 'free', planType: 'periodic' };
  return {
    request: request(given.request ?? {}),
    params,
    context: { ...caller, endpointCredits: 3, requestId: 'r-1', ...context },
    env,
    rendered: rendered && request(rendered),
    response: response && message({ status: 200, latency: 0.25, events: undefined, ...response }),
    nodes,
  };
}

/** A function that compiles sources of one language. */
export const compiler =
  (language) =>
  (source, destination = 'text', { limits, ...spec } = {}) =>
    compile({ language, source, destination, ...spec }, { ...DEFAULT_LIMITS, ...limits });

export const runCompiled = (expression, scope = scopeOf(), steps = INLINE_STEPS) => expression.run(scope, { steps });

export async function runReference(expression, scope = scopeOf(), limits = {}) {
  const engines = await loadEngines({ ...DEFAULT_LIMITS, ...limits }, [expression.spec.language]);
  return engines.run(expression, scope);
}

/** As the gateway does: the compiled tier, then the reference engine. Gives `{tier, result}` or `{tier, error}`. */
export async function evaluate(expression, scope = scopeOf()) {
  let tier = 'compiled';
  try {
    try {
      return { tier, result: runCompiled(expression, scope, POOL_STEPS) };
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
    }
    tier = 'reference';
    // A loaded machine must not turn an answer into a time-out.
    return { tier, result: await runReference(expression, scope, { expressionMs: 20_000 }) };
  } catch (error) {
    return { tier, error };
  }
}

/** What `work` throws, or undefined. */
export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
}
