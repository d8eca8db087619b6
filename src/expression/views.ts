// The scope as each engine holds it.
import type { Limits } from '../config/limits.js';
import type { Read } from './expression.js';
import { JsonError } from './json/parse.js';
import { fromPlain, type Json, objectOf } from './json/value.js';
import { bindVariable, type View } from './reader.js';
import type { Scope } from './scope.js';

/** Exact JSON, for the compiled tier of jq. */
export function exactView({ jsonDepth }: Limits): View<Json> {
  return {
    simpleFields: false,
    scalar: fromPlain,
    array: (items) => items,
    object: objectOf,
    json: (body, budget) => body.exact(jsonDepth, budget),
  };
}

/** A body's JSON is copied as it was written, so the engine that reads it makes of it what it would of the body. */
function textView({ jsonDepth }: Limits): View<string> {
  return {
    simpleFields: false,
    scalar: (value) => JSON.stringify(value),
    array: (items) => `[${items.join(',')}]`,
    object: (entries) => `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${value}`).join(',')}}`,
    json(body, budget) {
      if (!body.isJson(jsonDepth, budget)) throw new JsonError('the text is not valid JSON', 'syntax');
      return body.text;
    },
  };
}

/** What `reads` cover of the scope, as the text of one JSON object, for a reference engine. Throws JsonError. */
export function scopeJson(scope: Scope, reads: readonly Read[], limits: Limits): string {
  return bindVariable([], textView(limits), reads).read(scope, { steps: Infinity }) as string;
}
