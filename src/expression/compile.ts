import type { Compile, Language } from './expression.js';
import { compileJq } from './jq/compile.js';
import { compileJs } from './js/compile.js';
import { compileTemplate } from './template/compile.js';

const COMPILERS: Record<Language, Compile> = { js: compileJs, jq: compileJq, template: compileTemplate };

/** Throws CompileError. It loads neither reference engine. */
export const compile: Compile = (spec, limits) => COMPILERS[spec.language](spec, limits);
