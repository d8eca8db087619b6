// Edits a value along routes, in one pass. What no route changes stays as it was: on its tape, to be copied from there.
import { Key } from '../../../json/key.js';
import type { Ast } from '../parser.js';
import { copyOf, getIndex, itemsOf, objectWith } from './access.js';
import type { Context } from './context.js';
import { caught } from './control.js';
import { deletePaths, setPath } from './edits.js';
import { type Hop, isSameHop, type Route, routesOf } from './routes.js';
import { fail, handOver, type Run, spend } from './run.js';
import { type Item, isObject, isTruthy, JsonObject, type Members, open, typeOf, type Value } from './value.js';

export const DROP = Symbol('drop');

/** What takes an item's place, or undefined if no path leads into it. `operand` is an assignment's right-hand side. */
export type Rewrite = (item: Item, run: Run, operand: Item) => Item | typeof DROP | undefined;

export const DELETE: Rewrite = () => DROP;

/** Gives the edited input. Undefined if the paths of `targets` have to be listed. */
export function compileRewrite(targets: Ast, atEnd: Rewrite, context: Context) {
  const routes = routesOf(targets, context);
  const rewrite = routes && along(routes, atEnd);
  if (!rewrite) return undefined;
  const isReordered = routes.length > 1 && routes.some((route) => route.some(({ kind }) => kind === 'each'));
  const edit = isReordered ? withoutWording(rewrite) : rewrite;
  return (input: Item, run: Run, operand: Item = null): Item => {
    const output = edit(input, run, operand);
    return output === undefined ? input : output === DROP ? null : output;
  };
}

/** jq takes `.[].a, .[].b` in two passes, so of several errors it may meet another first. */
function withoutWording(rewrite: Rewrite): Rewrite {
  return (item, run, operand) => {
    try {
      return rewrite(item, run, operand);
    } catch (thrown) {
      caught(thrown, run);
      return handOver('an error in one of several paths');
    }
  };
}

/** Neighbouring routes share their first hops, and may part only into different fields of one object. */
function along(routes: readonly Route[], atEnd: Rewrite): Rewrite | undefined {
  if (routes.some((route) => route.length === 0)) return routes.length === 1 ? atEnd : undefined;
  const forks: { hop: Hop; rests: Route[] }[] = [];
  for (const [hop, ...rest] of routes as [Hop, ...Hop[]][]) {
    const last = forks.at(-1);
    if (last && isSameHop(last.hop, hop)) last.rests.push(rest);
    else forks.push({ hop, rests: [rest] });
  }
  const branches = forks.flatMap(({ hop, rests }) => {
    const next = along(rests, atEnd);
    return next ? [{ hop, next }] : [];
  });
  const [first] = branches;
  if (!first || branches.length < forks.length) return undefined;
  const fields = branches.flatMap(({ hop, next }) =>
    hop.kind === 'field' ? [{ ...hop, key: new Key(hop.name), next }] : [],
  );
  if (new Set(fields.map(({ name }) => name)).size === branches.length) return inFields(fields);
  if (branches.length > 1) return undefined;
  const { hop, next } = first;
  return hop.kind === 'where' ? where(hop, next) : hop.kind === 'key' ? atKey(hop, next) : inEach(hop, next);
}

interface Field {
  key: Key;
  isOptional: boolean;
  next: Rewrite;
}

function inFields(fields: readonly Field[]): Rewrite {
  const isOptional = fields.every((field) => field.isOptional);
  return (item, run, operand) => {
    const type = typeOf(item);
    if (type !== 'object' && type !== 'null') return isOptional ? undefined : fail();
    spend(run, 2 + 2 * fields.length);
    const object = open(item) as Members | null;
    let copy: Members | undefined;
    for (const { key, next } of fields) {
      const output = next === DELETE ? DROP : next(object?.slot(key) ?? null, run, operand);
      if (output === undefined || (output === DROP && !object)) continue;
      copy ??= object ? copyOf(object, run) : new JsonObject<Value>();
      if (output === DROP) copy.delete(key);
      else copy.set(key, output);
    }
    return copy;
  };
}

function inEach({ isOptional }: { isOptional: boolean }, next: Rewrite): Rewrite {
  return (container, run, operand) => {
    const items = itemsOf(container, run);
    if (!items) return isOptional ? undefined : fail();
    const outputs = new Array<Item | typeof DROP>(items.length);
    let [isChanged, hasDrops] = [false, false];
    for (let i = 0; i < items.length; i++) {
      const output = next(items[i] as Item, run, operand);
      outputs[i] = output === undefined ? (items[i] as Item) : output;
      isChanged ||= output !== undefined;
      hasDrops ||= output === DROP;
    }
    if (!isChanged) return undefined;
    const kept = (hasDrops ? outputs.filter((output) => output !== DROP) : outputs) as Item[];
    if (typeOf(container) === 'array') return kept;
    const names = (open(container) as Members).keys();
    return objectWith(hasDrops ? names.filter((_, i) => outputs[i] !== DROP) : names, kept, run);
  };
}

function atKey({ key: keyOf, isOptional }: Hop & { kind: 'key' }, next: Rewrite): Rewrite {
  return (item, run, operand) => {
    const key = open(keyOf(null, run) as Item);
    if (isObject(key)) handOver('an object as an index');
    const old = getIndex(item, key, run);
    if (old === undefined) return isOptional ? undefined : fail();
    const output = next(old, run, operand);
    if (output === undefined) return undefined;
    if (output !== DROP) return setPath(item, [key], output, run);
    return typeOf(item) === 'null' ? undefined : deletePaths(item, [[key]], run);
  };
}

function where({ test }: Hop & { kind: 'where' }, next: Rewrite): Rewrite {
  return (item, run, operand) => {
    spend(run, 1);
    const verdict = test(item, run);
    return verdict !== undefined && isTruthy(verdict) ? next(item, run, operand) : undefined;
  };
}
