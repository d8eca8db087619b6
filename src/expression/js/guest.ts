// The text that QuickJS evaluates: a function from the scope as JSON to an Outcome as JSON.
import type { Limits } from '../../config/limits.js';
import type { Destination, Expression, Result } from '../expression.js';
import { rootsOf } from './analysis.js';
import { parseProgram } from './parse.js';

export interface Outcome {
  result?: Result;
  error?: string;
}

const AS_TEXT = `typeof value === 'string' ? value : value === null ? undefined : json(value)`;

const RESULTS: Record<Destination, string> = {
  text: AS_TEXT,
  path: AS_TEXT,
  url: AS_TEXT,
  body: `typeof value === 'string' ? value : json(value) ?? fail('the expression gave no value for the body')`,
  condition: '!!value',
  json: 'json(value)',
};

export function guestProgram({ spec, reads }: Expression, { jsonDepth }: Limits): string {
  const roots = rootsOf(spec);
  const names = [...roots.keys()].join();
  const values = [...roots.values()].map((place) => `scope.${place}`).join();
  const asGlobals = reads.some((read) => read.length === 0) ? `Object.assign(globalThis, {${names}});` : '';
  // As a string given to an indirect eval, the program sees none of the names below, and may hold any character.
  const program = `(function (${names}) { ${asGlobals} return function () {${parseProgram(spec.source).text}\n}; })`;
  return `(input, tooDeep) => {
    'use strict';
    const { parse, stringify } = JSON, toText = String, Pending = Promise;
    const fail = (message) => { throw message; };
    const json = (value) => typeof value === 'bigint' ? toText(value) : stringify(value);
    JSON.parse = (value, reviver) => {
      const text = \`\${value}\`;
      if (text.length > ${jsonDepth} && tooDeep(text)) throw new RangeError('the JSON is nested more than ${jsonDepth} levels deep');
      return parse(text, reviver);
    };
    try {
      const scope = parse(input);
      const value = (0, eval)(${JSON.stringify(program)})(${values})();
      if (value instanceof Pending) fail('the expression gave a promise, and nothing can be awaited');
      return stringify({ __proto__: null, result: ${RESULTS[spec.destination]} });
    } catch (error) {
      let message = 'an exception';
      try { message = toText(error); } catch {}
      return stringify({ __proto__: null, error: message });
    }
  }`;
}
