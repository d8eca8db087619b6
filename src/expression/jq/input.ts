// The scope as a jq program gets it: `.` and `$ENV`, each holding only what the program reads.
import type { Limits } from '../../config/limits.js';
import type { Read } from '../expression.js';
import { type Draft, type Json, storedKey } from '../json/value.js';
import { bindVariable, type Reader, type View } from '../reader.js';
import type { Scope } from '../scope.js';
import { type Selection, select } from '../selection.js';
import { ROOT_NAMES } from '../variables.js';
import { exactView, scopeJson } from '../views.js';
import { parseBody } from './compiled/text.js';

const INPUT_ROOTS = ROOT_NAMES.filter((name) => name !== 'env');

function inputReads(reads: readonly Read[]): Read[] {
  return reads.flatMap((read) => {
    if (read[0] === undefined) return INPUT_ROOTS.map((root) => [root]);
    return INPUT_ROOTS.includes(read[0]) ? [read] : [];
  });
}

const envReads = (reads: readonly Read[]) => reads.filter(([root]) => root === 'env');

/** For real jq: the text of `[input, {env}]`. Throws JsonError. */
export function inputJson(scope: Scope, reads: readonly Read[], limits: Limits): string {
  return `[${scopeJson(scope, inputReads(reads), limits)},${scopeJson(scope, envReads(reads), limits)}]`;
}

export function bindEnv(reads: readonly Read[], limits: Limits): Reader<Json> {
  return bindVariable(['env'], exactView(limits), envReads(reads)).read;
}

export function bindInput(allReads: readonly Read[], limits: Limits): Reader<Json> {
  const reads = inputReads(allReads);
  const view: View<Json> = { ...exactView(limits), json: (body, budget) => parseBody(body, limits.jsonDepth, budget) };
  const isVariable = (path: Read) => bindVariable(path, view).rest.length === 0;

  /** Descends as far as the table goes, so that reading one header does not build them all. */
  function bind(path: Read, selection: Selection): Reader<Json> {
    if (selection === 'all' || ![...selection.keys()].every((key) => isVariable([...path, key]))) {
      return bindVariable(path, view, reads).read;
    }
    const members = [...selection].map(([key, part]) => ({ stored: storedKey(key), read: bind([...path, key], part) }));
    return (scope, budget) => {
      const object: Draft = {};
      for (const { stored, read } of members) {
        const value = read(scope, budget);
        if (value !== undefined) object[stored] = value;
      }
      return object;
    };
  }
  return bind([], select(reads) ?? new Map());
}
