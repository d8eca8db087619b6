// What the host's own JSON and search functions will cost, worked out so that they can be paid for.
import { type Budget, spend } from './expression.js';
import { JsonError } from './json/parse.js';

/** Parsing or writing JSON costs a step for this many characters. */
export const JSON_CHARACTERS_PER_STEP = 8;
const CONTAINER_STEPS = 3;
/** Deeper than this the walk may be going round a cycle, so it pays for a container's size before it looks inside. */
const SHALLOW = 8;

/** The host keeps a large object as a hash table, and sorts its keys each time it lists them. */
export const sortingSteps = (keys: number): number => (keys > 128 ? keys * 8 : 0);

const tooDeep = (maxDepth: number) => new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');

/** Pays for the arrays and objects of a value that has just been parsed. Throws JsonError if it is too deep. */
export function payForParsed(value: unknown, maxDepth: number, budget: Budget): void {
  if (typeof value !== 'object' || value === null) return;
  const containers = countContainers(value, maxDepth);
  if (containers === Infinity) throw tooDeep(maxDepth);
  spend(budget, containers * CONTAINER_STEPS);
}

function countContainers(container: object, levels: number): number {
  if (levels === 0) return Infinity;
  let count = 1;
  if (Array.isArray(container)) {
    for (let i = 0; i < container.length; i++) {
      const item: unknown = container[i];
      if (typeof item === 'object' && item !== null) count += countContainers(item, levels - 1);
    }
  } else {
    for (const key in container) {
      const item = (container as Record<string, unknown>)[key];
      if (typeof item === 'object' && item !== null) count += countContainers(item, levels - 1);
    }
  }
  return count;
}

/**
 * Pays for a value as if it were written out, so a part that occurs many times costs many times. This is what makes
 * `JSON.stringify` safe to call. Throws JsonError if it is nested more than `maxDepth` deep, as any cycle is.
 */
export function payForJson(value: unknown, maxDepth: number, budget: Budget): void {
  if (typeof value === 'object' && value !== null) payForContainer(value, 1, maxDepth, budget);
  else spend(budget, Math.ceil(lengthOf(value) / JSON_CHARACTERS_PER_STEP));
}

const lengthOf = (scalar: unknown) => (typeof scalar === 'string' ? scalar.length + 3 : JSON_CHARACTERS_PER_STEP);

function payForContainer(container: object, depth: number, maxDepth: number, budget: Budget): void {
  if (depth > maxDepth) throw tooDeep(maxDepth);
  if (depth > SHALLOW) spend(budget, Array.isArray(container) ? container.length : Object.keys(container).length);
  let characters = 0;
  let keys = 0;
  if (Array.isArray(container)) {
    for (let i = 0; i < container.length; i++) {
      const item: unknown = container[i];
      if (typeof item === 'object' && item !== null) payForContainer(item, depth + 1, maxDepth, budget);
      else characters += lengthOf(item);
    }
  } else {
    for (const key in container) {
      const item = (container as Record<string, unknown>)[key];
      characters += key.length;
      keys++;
      if (typeof item === 'object' && item !== null) payForContainer(item, depth + 1, maxDepth, budget);
      else characters += lengthOf(item);
    }
  }
  spend(budget, CONTAINER_STEPS + sortingSteps(keys) + Math.floor(characters / JSON_CHARACTERS_PER_STEP));
}

/** Pays for the worst case of looking for `needle` in `text`, which compares most of it at every position. */
export function payForSearch(budget: Budget, text: string, needle: string): void {
  spend(budget, (text.length >> 4) * (1 + (needle.length >> 4)));
}
