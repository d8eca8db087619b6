// Setting and deleting at paths. A value that came from elsewhere is copied, never changed.
import { boundsOf, copyOf, getIndex, required, setMember } from './access.js';
import { indexOf, integerOf } from './numbers.js';
import { deeper, fail, handOver, payForText, type Run, spend } from './run.js';
import {
  type Item,
  isArray,
  isNumber,
  isObject,
  JsonObject,
  type List,
  type Members,
  open,
  type Value,
} from './value.js';

export type Path = readonly Value[];

export function getPath(root: Item, path: Path, run: Run): Item {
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
  private readonly spine: Item[] = [];

  constructor(public root: Item) {}

  set(path: Path, value: Item, run: Run): void {
    this.root = this.write(this.root, path, 0, value, run);
    this.share(path.length);
  }

  /** The program may have seen what lies at this depth. */
  share(depth: number): void {
    if (this.spine.length > depth) this.spine.length = depth;
  }

  private write(item: Item, path: Path, depth: number, value: Item, run: Run): Item {
    const key = path[depth];
    if (key === undefined) return value;
    const child = this.write(required(getIndex(item, key, run)), path, deeper(depth), value, run);
    const container = open(item);
    const isOwn = container !== null && this.spine[depth] === container;
    let copy: Value;
    if (typeof key === 'string') {
      copy = isOwn ? (container as Members) : container ? copyOf(container as Members, run) : new JsonObject<Value>();
      setMember(copy, key, child, run);
    } else if (container === null || isArray(container)) {
      if (!isOwn) spend(run, 3 + ((container?.length ?? 0) >> 1));
      copy = writeItems(isOwn ? (container as Item[]) : (container?.slice() ?? []), key, child, run);
    } else fail();
    this.spine[depth] = copy;
    return copy;
  }
}

export function setPath(root: Item, path: Path, value: Item, run: Run): Item {
  const editor = new Editor(root);
  editor.set(path, value, run);
  return editor.root;
}

function writeItems(items: Item[], key: Value, item: Item, run: Run): List {
  if (!isNumber(key)) {
    const [start, end] = required(boundsOf(key as Members, items.length));
    const value = open(item);
    if (!isArray(value)) fail();
    spend(run, items.length + value.length);
    return items.slice(0, start).concat(value, items.slice(end));
  }
  const written = indexOf(key);
  const index = written < 0 ? written + items.length : written;
  if (index < 0) fail();
  spend(run, 1 + Math.max(0, index - items.length));
  while (items.length < index) items.push(null);
  items[index] = item;
  return items;
}

/** Every path refers to the value as it is now, so deleting one item does not shift the others. */
export function deletePaths(root: Item, paths: readonly Path[], run: Run): Item {
  if (paths.length === 0) return root;
  for (const path of paths) spend(run, deeper(path.length) >> 2);
  const value = open(root);
  if (value === null)
    return paths.every(([key]) => typeof key === 'string') ? null : handOver('an unusual path to delete');
  return paths.some((path) => path.length === 0) ? null : deleteBelow(value, paths, 0, run);
}

function deleteBelow(container: Value, paths: readonly Path[], depth: number, run: Run): Value {
  if (container === null) return null;
  spend(run, 8 + paths.length * 4);
  const deleted = new Set<string | number>();
  const nested = new Map<string | number, Path[]>();
  for (const path of paths) {
    const isLast = path.length === depth + 1;
    for (const place of placesOf(container, path[depth] as Value, isLast || paths.length === 1, isLast, run)) {
      if (isLast) deleted.add(place);
      else if (!nested.get(place)?.push(path)) nested.set(place, [path]);
    }
  }
  if (!isArray(container)) {
    const object = copyOf(container as Members, run);
    for (const name of deleted) object.delete(name as string);
    for (const [name, below] of nested) {
      const child = object.peek(name as string);
      if (child !== undefined) object.set(name as string, deleteBelow(open(child), below, depth + 1, run));
    }
    return object;
  }
  spend(run, container.length);
  const items: Item[] = [];
  container.forEach((item, index) => {
    const below = nested.get(index);
    if (!deleted.has(index)) items.push(below ? deleteBelow(open(item), below, depth + 1, run) : item);
  });
  return items;
}

/** The name or the indexes that one step of a path stands for. */
function placesOf(container: Value, key: Value, mayCountBack: boolean, maySlice: boolean, run: Run) {
  if (isObject(container) && typeof key === 'string') {
    payForText(run, key.length);
    return [key];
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
