// The scope as each engine holds it.

import { BodyText } from '../body/body.js';
import type { Limits } from '../config/limits.js';
import type { Reading } from '../json/document.js';
import { NOT_JSON } from '../json/error.js';
import { Deferred, open, type Slot } from '../json/slot.js';
import { fromPlain, objectOf } from '../json/value.js';
import type { Expression, Read } from './expression.js';
import { bindVariable, type View } from './reader.js';
import type { Scope } from './scope.js';
import { bodyAt } from './variables.js';

export interface ViewOptions {
  simpleFields?: boolean;
  needsJson?: readonly string[] | undefined;
}

/** For the compiled tier. */
export function valueView(reading: Reading, { simpleFields = false, needsJson }: ViewOptions = {}): View<Slot> {
  return {
    simpleFields,
    needsJson,
    scalar: reading.numbers === 'exact' ? fromPlain : (value) => value,
    array: (items) => items.map(open),
    object: objectOf,
    json: (body, budget) => body.json(reading, budget),
    text: (body, budget) => new BodyText(body, budget),
    defer: (make) => new Deferred(make),
  };
}

/** Those of an expression's `needsJson` whose bodies are not JSON, for a reference engine. Throws JsonError. */
export function notJsonRoots({ needsJson = [] }: Expression, scope: Scope, limits: Limits): string[] {
  return needsJson.filter((root) => {
    const body = bodyAt(scope, root);
    return body && !body.isEmpty && !body.isJson(limits.jsonDepth, { steps: Infinity });
  });
}

/** A body's JSON is copied as it was written, so the engine that reads it makes of it what it would of the body. */
function textView({ jsonDepth }: Limits): View<string> {
  return {
    simpleFields: false,
    scalar: (value) => JSON.stringify(value),
    array: (items) => `[${items.join(',')}]`,
    object: (entries) => `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${value}`).join(',')}}`,
    json(body, budget) {
      if (!body.isJson(jsonDepth, budget)) throw NOT_JSON;
      return body.text;
    },
  };
}

/** What `reads` cover of the scope, as the text of one JSON object, for a reference engine. Throws JsonError. */
export function scopeJson(scope: Scope, reads: readonly Read[], limits: Limits): string {
  return bindVariable([], textView(limits), reads).read(scope, { steps: Infinity }) as string;
}
