// Edits a value along routes, in one pass. What no route changes stays as it was: on its tape, to be copied from there.
import { Key } from '../../../json/key.js';
import type { Ast } from '../parser.js';
import { copyOf, getIndex, itemsOf, withChanges } from './access.js';
import type { Context } from './context.js';
import { caught } from './control.js';
import { deletePaths, setPath } from './edits.js';
import { type Hop, isSameHop, type Route, routesOf } from './routes.js';
import { deeper, fail, handOver, type Run, spend } from './run.js';
import {
  type Change,
  DROP,
  freshObject,
  type Item,
  isObject,
  isTruthy,
  JsonObject,
  type Members,
  open,
  typeOf,
  type Value,
} from './value.js';

/** Undefined if no path leads into the item. `operand` is an assignment's right-hand side. */
export type Rewrite = (item: Item, run: Run, operand: Item) => Change;
/** Gives the edited input. */
export type Edit = (input: Item, run: Run, operand: Item) => Item;

export const DELETE: Rewrite = () => DROP;

/** `listing` compiles the edit as jq makes it, path by path, for when one pass will not do. */
export function compileEdit(targets: Ast, atEnd: Rewrite, context: Context, listing: () => Edit): Edit {
  const routes = routesOf(targets, context);
  const rewrite = routes && along(routes, atEnd);
  if (!rewrite) return listing();
  const edit: Edit = (input, run, operand) => {
    const output = rewrite(input, run, operand);
    return output === undefined ? input : output === DROP ? null : output;
  };
  // jq takes `.[].a, .[].b` in two passes, so of several errors it may meet another first. Paths under `..` may overlap.
  const kinds = routes.flat().map(({ kind }) => kind);
  if (!kinds.includes('deep') && !(routes.length > 1 && kinds.includes('each'))) return edit;
  const pathByPath = listing();
  return (input, run, operand) => {
    try {
      return edit(input, run, operand);
    } catch (thrown) {
      caught(thrown, run);
      return pathByPath(input, run, operand);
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
    return next ? [{ hop, rests, next }] : [];
  });
  const [first] = branches;
  if (!first || branches.length < forks.length) return undefined;
  const fields = branches.flatMap(({ hop, next }) =>
    hop.kind === 'field' ? [{ ...hop, key: new Key(hop.name), next }] : [],
  );
  if (new Set(fields.map(({ name }) => name)).size === branches.length) return inFields(fields);
  if (branches.length > 1) return undefined;
  const { hop, rests, next } = first;
  if (hop.kind === 'deep') return atEveryDepth(rests, next, atEnd === DELETE);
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
    const fresh = freshObject(item);
    const type = fresh ? 'object' : typeOf(item);
    if (type !== 'object' && type !== 'null') return isOptional ? undefined : fail();
    spend(run, 2 + 3 * fields.length);
    const object = fresh ?? (open(item) as Members | null);
    let copy = fresh;
    for (const { key, next } of fields) {
      const output = next === DELETE ? DROP : next(object?.slot(key) ?? null, run, operand);
      if (output === undefined || (output === DROP && !fresh && !object?.has(key))) continue;
      copy ??= object ? copyOf(object, run) : new JsonObject<Value>();
      if (output === DROP) copy.delete(key);
      else copy.set(key, output);
    }
    const isUntouched = fresh?.document !== undefined && fresh.width === 1;
    return isUntouched ? undefined : copy;
  };
}

function inEach({ isOptional }: { isOptional: boolean }, next: Rewrite): Rewrite {
  return (container, run, operand) => {
    const items = itemsOf(container, run);
    if (!items) return isOptional ? undefined : fail();
    const changes = new Array<Change>(items.length);
    let isChanged = false;
    for (let i = 0; i < items.length; i++) {
      changes[i] = next(items[i] as Item, run, operand);
      isChanged ||= changes[i] !== undefined;
    }
    return isChanged ? withChanges(container, items, changes, run) : undefined;
  };
}

/** `..`, where what follows goes no further than a field. It fails if it finds that two assignments overlap. */
function atEveryDepth(rests: readonly Route[], next: Rewrite, deletes: boolean): Rewrite | undefined {
  const steps = rests.map((rest) => rest.filter(({ kind }) => kind !== 'where'));
  const fields = steps.flat().flatMap((hop) => (hop.kind === 'field' ? [hop.name] : []));
  if (fields.length < steps.flat().length || steps.some((hops) => hops.length > 1)) return undefined;

  const visit = (item: Item, run: Run, operand: Item, depth: number): Change => {
    spend(run, 2);
    const own = next(item, run, operand);
    const items = itemsOf(item, run);
    if (!items) return own;
    const changes = items.map((inner) => visit(inner, run, operand, deeper(depth)));
    if (own === DROP || changes.every((change) => change === undefined)) return own;
    if (own === undefined) return withChanges(item, items, changes, run);
    // Both the object's own fields and something further down have changed.
    const edited = fields.length > 0 ? (own as Members) : fail();
    (open(item) as Members).keys().forEach((name, i) => {
      const change = changes[i];
      spend(run, 4 + fields.length);
      if (change === undefined) return;
      if (!deletes && fields.includes(name)) fail();
      if (edited.has(name)) edited.set(name, change as Item);
    });
    return edited;
  };
  return (item, run, operand) => visit(item, run, operand, 0);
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
