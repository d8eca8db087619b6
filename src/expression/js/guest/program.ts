// The text that QuickJS evaluates: a function from the scope as JSON to an Outcome as JSON.
import type { Expression } from '../../expression.js';
import { rootsOf } from '../analysis.js';
import { agreedPower, ROUNDED_MATH } from '../host/math.js';
import { LOG_METHODS } from '../host/names.js';
import { mergeSort } from '../host/sort.js';
import { URL_PARTS } from '../host/urls.js';
import { parseProgram } from '../parse.js';
import { makeKit } from './kit.js';
import { installLongNumbers } from './long-numbers.js';
import { type Run, runProgram } from './main.js';
import { EXACT, withExactOperators } from './rewrite.js';
import { installLocales, installMath, installSort } from './standard.js';
import { installConsole, installEncodings, installUrls } from './web.js';

/** Every run parses these anew, so a program gets only those that its text could be asking for. */
const ADDITIONS: [asked: RegExp, text: string][] = [
  [/atob|btoa|Text(En|De)coder|crypto/, `(${installEncodings})(kit);`],
  [/console/, `(${installConsole})(kit, ${JSON.stringify(LOG_METHODS)});`],
  [/URL/, `(${installUrls})(kit, ${JSON.stringify(URL_PARTS)});`],
  [/locale|Intl/i, `(${installLocales})(kit);`],
  [/Math/, `(${installMath})(kit, ${JSON.stringify(ROUNDED_MATH)}, ${agreedPower});`],
  [/sort/i, `(${installSort})(kit, ${mergeSort});`],
];

/** `exact` makes room for long numbers, at some cost in speed. */
export function guestProgram({ spec, reads }: Expression, exact: boolean): string {
  const roots = rootsOf(spec);
  const names = [...roots.keys()].join();
  const values = [...roots.values()].map((place) => `scope.${place}`).join();
  const isIndirect = reads.some((read) => read.length === 0);
  const asGlobals = isIndirect ? `Object.assign(globalThis, {${names}});` : '';
  const parsed = parseProgram(spec.source);
  const body = exact ? withExactOperators(parsed) : parsed.text;
  const run: Run = {
    program: `((main) => (scope, exact) => main(${values}, exact))(
      function (${names}, ${EXACT}) { ${asGlobals} return function () {${body}\n}; })`,
    destination: spec.destination,
  };
  const additions = ADDITIONS.filter(([asked]) => isIndirect || asked.test(spec.source));
  return `(input, host, mark) => {
    'use strict';
    const kit = (${makeKit})(host);
    ${additions.map(([, text]) => text).join('\n')}
    const long = ${exact ? `(${installLongNumbers})(kit, mark)` : 'undefined'};
    return (${runProgram})(kit, ${JSON.stringify(run)}, input, long);
  }`;
}
