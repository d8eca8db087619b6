import { memory } from '../json/memory.js';
import type { Compile, Language } from './expression.js';
import { compileJq } from './jq/compile.js';
import { compileJs } from './js/compile.js';
import { compileTemplate } from './template/compile.js';

const COMPILERS: Record<Language, Compile> = { js: compileJs, jq: compileJq, template: compileTemplate };

/** Throws CompileError. It loads neither reference engine. */
export const compile: Compile = (spec, limits) => {
  const expression = COMPILERS[spec.language](spec, limits);
  return {
    ...expression,
    run(scope, budget) {
      // No value outlives its run, so this is where the indexer's memory can be used again.
      memory.release(scope.context.requestId);
      return expression.run(scope, budget);
    },
  };
};
