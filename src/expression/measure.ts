// What the host's own JSON and search functions will cost, worked out so that they can be paid for.
import { type Budget, spend } from './expression.js';
import { JsonError } from './json/parse.js';

/** Parsing or writing JSON costs a step for this many characters. */
export const JSON_CHARACTERS_PER_STEP = 8;
export const CONTAINER_STEPS = 3;

/** The host keeps a large object as a hash table, and sorts its keys each time it lists them. */
export const sortingSteps = (keys: number): number => (keys > 128 ? keys * 8 : 0);

export const tooDeep = (maxDepth: number) =>
  new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');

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

/** Pays for the worst case of looking for `needle` in `text`, which compares most of it at every position. */
export function payForSearch(budget: Budget, text: string, needle: string): void {
  spend(budget, (text.length >> 4) * (1 + (needle.length >> 4)));
}
