// The scope as a jq program gets it: `.` and `$ENV`, each holding only what the program reads.
import type { Limits } from '../../config/limits.js';
import { Shape } from '../../json/key.js';
import { Deferred, type Slot } from '../../json/slot.js';
import { JsonObject, objectOf } from '../../json/value.js';
import type { Read } from '../expression.js';
import { bindVariable, type Reader } from '../reader.js';
import type { Scope } from '../scope.js';
import { type Selection, select } from '../selection.js';
import { ROOT_NAMES } from '../variables.js';
import { scopeJson, valueView } from '../views.js';
import { readingOf } from './compiled/text.js';
import type { Item } from './compiled/value.js';

const INPUT_ROOTS = ROOT_NAMES.filter((name) => name !== 'env');
/** What a body is parsed for, which waits until the program gets there. */
const PARSED = ['json', 'form', 'xml'];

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

export function bindEnv(reads: readonly Read[], limits: Limits): Reader<Item> {
  return bindVariable(['env'], valueView(readingOf(limits.jsonDepth)), envReads(reads)).read as Reader<Item>;
}

export function bindInput(allReads: readonly Read[], needsJson: readonly string[], limits: Limits): Reader<Item> {
  const reads = inputReads(allReads);
  const view = valueView(readingOf(limits.jsonDepth), { needsJson });
  const isVariable = (path: Read) => bindVariable(path, view).rest.length === 0;

  function bindWhole(path: Read): Reader<Slot> {
    const { read } = bindVariable(path, view, reads);
    if (path.length !== 2 || !PARSED.includes(path[1] as string)) return read;
    const { read: message } = bindVariable(path.slice(0, 1), view, []);
    return (scope, budget) => message(scope, budget) && new Deferred(() => read(scope, budget) ?? null);
  }

  /** Descends as far as the table goes, so that reading one header does not build them all. */
  function bind(path: Read, selection: Selection): Reader<Slot> {
    if (selection === 'all' || ![...selection.keys()].every((key) => isVariable([...path, key])))
      return bindWhole(path);
    const shape = Shape.of([...selection.keys()]);
    const members = [...selection].map(([key, part]) => bind([...path, key], part));
    return (scope, budget) => {
      const slots = members.map((read) => read(scope, budget));
      if (!slots.includes(undefined)) return new JsonObject(shape, slots as Slot[]);
      return objectOf(slots.flatMap((slot, i) => (slot === undefined ? [] : [[shape.names[i] as string, slot]])));
    };
  }
  return bind([], select(reads) ?? new Map()) as Reader<Item>;
}
