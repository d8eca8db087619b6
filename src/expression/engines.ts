import type { Limits } from '../config/limits.js';
import { memory } from '../json/memory.js';
import { type Engines, type Expression, ExpressionError, Handover, type Language, stepLimit } from './expression.js';
import type { Scope } from './scope.js';

const LOADERS: Record<Language, (limits: Limits) => Promise<Engines>> = {
  js: async (limits) => (await import('./js/reference.js')).loadQuickJs(limits),
  jq: async (limits) => (await import('./jq/reference.js')).loadJq(limits),
  template: async (limits) => ({ broken: false, run: (template, scope) => runTemplate(template, scope, limits) }),
};

/** By language and limits. A thread has one set of limits, so this stays small. */
const loaded = new Map<string, Promise<Engines>>();

/** The reference engines of `languages`. Each is loaded once per thread, and again only after it has broken. */
export async function loadEngines(limits: Limits, languages: readonly Language[]): Promise<Engines> {
  const engines = new Map<Language, Engines>();
  for (const language of new Set<Language>(['template', ...languages])) {
    engines.set(language, await loadEngine(language, limits));
  }
  return {
    run(expression, scope) {
      const engine = engines.get(expression.spec.language);
      if (!engine) throw new Error(`the engine for ${expression.spec.language} has not been loaded`);
      memory.release(scope.context.requestId);
      return engine.run(expression, scope);
    },
    get broken() {
      return [...engines.values()].some((engine) => engine.broken);
    },
  };
}

async function loadEngine(language: Language, limits: Limits): Promise<Engines> {
  const key = language + JSON.stringify(limits);
  const load = () => LOADERS[language](limits);
  const engine = loaded.get(key)?.then((last) => (last.broken ? load() : last), load) ?? load();
  loaded.set(key, engine);
  return engine;
}

function runTemplate(template: Expression, scope: Scope, limits: Limits) {
  try {
    return template.run(scope, { steps: stepLimit(limits) });
  } catch (error) {
    if (error instanceof Handover) throw new ExpressionError('the template went past its limit on time or memory');
    throw error;
  }
}
