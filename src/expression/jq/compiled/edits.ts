// Setting and deleting at paths. A value that came from elsewhere is copied, never changed.
import { spend } from '../../expression.js';
import {
  type Draft,
  isArray,
  isNumber,
  isObject,
  type Json,
  type JsonArray,
  type JsonObject,
  storedKey,
} from '../../json/value.js';
import { boundsOf, getIndex, required } from './access.js';
import { integerOf } from './numbers.js';
import { copyOf } from './operators.js';
import { deeper, fail, handOver, payForKeys, type Run } from './run.js';

export type Path = JsonArray;

export function getPath(root: Json, path: Path, run: Run): Json {
  spend(run, deeper(path.length));
  let value = root;
  for (const key of path) value = required(getIndex(value, key, run));
  return value;
}

/** Makes a series of assignments to one value without copying its containers anew for each. */
export class Editor {
  /**
   * The copies made along the last path, by depth, which may be written again. What lies at or below the end of that
   * path is not among them, since the program may have seen it.
   */
  private readonly spine: Json[] = [];

  constructor(public root: Json) {}

  set(path: Path, value: Json, run: Run): void {
    this.root = this.write(this.root, path, 0, value, run);
    if (this.spine.length > path.length) this.spine.length = path.length;
  }

  private write(container: Json, path: Path, depth: number, value: Json, run: Run): Json {
    const key = path[depth];
    if (key === undefined) return value;
    const child = this.write(required(getIndex(container, key, run)), path, deeper(depth), value, run);
    const isOwn = container !== null && this.spine[depth] === container;
    let copy: Json;
    if (typeof key === 'string') {
      const object = isOwn ? (container as Draft) : copyOf((container ?? {}) as JsonObject, run);
      object[storedKey(key)] = child;
      copy = object;
    } else if (container === null || isArray(container)) {
      if (!isOwn) spend(run, 3 + (container?.length ?? 0) / 2);
      copy = writeItems(isOwn ? (container as Json[]) : [...(container ?? [])], key, child, run);
    } else fail();
    this.spine[depth] = copy;
    return copy;
  }
}

function writeItems(items: Json[], key: Json, value: Json, run: Run): JsonArray {
  if (!isNumber(key)) {
    const [start, end] = required(boundsOf(key as JsonObject, items.length));
    if (!isArray(value)) fail();
    spend(run, items.length + value.length);
    return items.slice(0, start).concat(value, items.slice(end));
  }
  const written = integerOf(key);
  const index = written < 0 ? written + items.length : written;
  if (index < 0) fail();
  spend(run, 1 + Math.max(0, index - items.length));
  while (items.length < index) items.push(null);
  items[index] = value;
  return items;
}

/** Every path refers to the value as it is now, so deleting one item does not shift the others. */
export function deletePaths(root: Json, paths: readonly Path[], run: Run): Json {
  if (paths.length === 0) return root;
  for (const path of paths) spend(run, deeper(path.length) / 4);
  if (root === null)
    return paths.every(([key]) => typeof key === 'string') ? null : handOver('an unusual path to delete');
  return paths.some((path) => path.length === 0) ? null : deleteBelow(root, paths, 0, run);
}

function deleteBelow(container: Json, paths: readonly Path[], depth: number, run: Run): Json {
  if (container === null) return null;
  spend(run, 2 + paths.length * 2);
  const deleted = new Set<string | number>();
  const nested = new Map<string | number, Path[]>();
  for (const path of paths) {
    const isLast = path.length === depth + 1;
    for (const slot of slotsOf(container, path[depth] as Json, isLast || paths.length === 1, isLast, run)) {
      if (isLast) deleted.add(slot);
      else if (!nested.get(slot)?.push(path)) nested.set(slot, [path]);
    }
  }
  const edited = (slot: string | number, child: Json): Json => {
    const below = nested.get(slot);
    return below ? deleteBelow(child, below, depth + 1, run) : child;
  };
  if (!isArray(container)) {
    const object = omit(container as JsonObject, deleted, run);
    for (const slot of nested.keys()) {
      if (Object.hasOwn(object, slot)) object[slot] = edited(slot, object[slot] as Json);
    }
    return object;
  }
  spend(run, container.length);
  const items: Json[] = [];
  container.forEach((item, index) => {
    if (!deleted.has(index)) items.push(edited(index, item));
  });
  return items;
}

/** The stored key or the indexes that one step of a path stands for. */
function slotsOf(container: Json, key: Json, mayCountBack: boolean, maySlice: boolean, run: Run): (string | number)[] {
  if (isObject(container) && typeof key === 'string') {
    spend(run, key.length >> 4);
    return [storedKey(key)];
  }
  if (isArray(container) && isNumber(key)) {
    const index = integerOf(key);
    if (index >= 0 || mayCountBack) return [index < 0 ? index + container.length : index];
  }
  const bounds = maySlice && isArray(container) && isObject(key) && boundsOf(key, container.length);
  if (!bounds) handOver('an unusual path to delete');
  spend(run, (bounds[1] - bounds[0]) * 4);
  return Array.from({ length: bounds[1] - bounds[0] }, (_, i) => bounds[0] + i);
}

export function omit(object: JsonObject, storedKeys: ReadonlySet<string | number>, run: Run): Draft {
  const keys = Object.keys(object);
  payForKeys(run, keys.length);
  const rest: Draft = {};
  for (const stored of keys) if (!storedKeys.has(stored)) rest[stored] = object[stored] as Json;
  return rest;
}
