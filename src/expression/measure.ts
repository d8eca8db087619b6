import { type Budget, spend } from './expression.js';
import { JsonError } from './json/parse.js';

/** Parsing or writing JSON costs a step for this many characters. */
export const JSON_CHARACTERS_PER_STEP = 8;
const CONTAINER_STEPS = 4;

/**
 * Pays for a value as if it were written out, so a part that occurs many times costs many times. This is what makes the
 * native JSON functions safe to call. Throws JsonError if it is nested more than `maxDepth` deep, as any cycle is.
 */
export function payForJson(value: unknown, maxDepth: number, budget: Budget): void {
  if (typeof value !== 'object' || value === null) spend(budget, Math.ceil(lengthOf(value) / JSON_CHARACTERS_PER_STEP));
  else if (!visit(value, maxDepth, budget)) {
    throw new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');
  }
}

const lengthOf = (scalar: unknown) => (typeof scalar === 'string' ? scalar.length + 3 : JSON_CHARACTERS_PER_STEP);

/** A container is paid for before its members are entered, so not even the way down to a cycle is free. */
function visit(container: object, levels: number, budget: Budget): boolean {
  if (levels === 0) return false;
  let characters = 0;
  let nested: object[] | undefined;
  if (Array.isArray(container)) {
    for (let i = 0; i < container.length; i++) {
      const item: unknown = container[i];
      if (typeof item !== 'object' || item === null) characters += lengthOf(item);
      else if (nested) nested.push(item);
      else nested = [item];
    }
  } else {
    for (const key in container) {
      const item = (container as Record<string, unknown>)[key];
      characters += key.length;
      if (typeof item !== 'object' || item === null) characters += lengthOf(item);
      else if (nested) nested.push(item);
      else nested = [item];
    }
  }
  spend(budget, Math.ceil(characters / JSON_CHARACTERS_PER_STEP) + (nested ? nested.length * CONTAINER_STEPS : 1));
  if (nested) for (const item of nested) if (!visit(item, levels - 1, budget)) return false;
  return true;
}

/** Pays for the worst case of looking for `needle` in `text`, which compares most of it at every position. */
export function payForSearch(budget: Budget, text: string, needle: string): void {
  spend(budget, (text.length >> 4) * (1 + (needle.length >> 4)));
}
