// From an expression's result to what a rule writes.
import type { Limits } from '../config/limits.js';
import { ExpressionError, type Result } from '../expression/expression.js';
import { messageOf } from '../http/problem.js';
import { type Step, wireValue } from './step.js';

/** The items of a JSON list, or the value alone, each as it is written there so that long numbers keep their digits. */
function itemsOf(json: string): string[] {
  if (!json.startsWith('[')) return [json];
  const items: string[] = [];
  let depth = 0;
  let start = 1;
  for (const { 0: token, index } of json.matchAll(/"(?:[^"\\]+|\\.)*"|[[\]{},]/g)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (depth !== (token === ',' ? 1 : 0)) continue;
    items.push(json.slice(start, index).trim());
    start = index + 1;
  }
  return items.filter(Boolean);
}

const textsOf = (json: string): string[] =>
  itemsOf(json).flatMap((item) => (item === 'null' ? [] : item.startsWith('"') ? JSON.parse(item) : item));

/** For any target but a body. */
export function wireValues({ target, takesList }: Step, result: Result, limits: Limits): string[] {
  if (result === undefined) {
    if (target === 'path' || target === 'status') throw new ExpressionError(`it gave no ${target}`);
    return [];
  }
  const text = String(result);
  if (text.length > limits.headerBytes)
    throw new ExpressionError(`its result is over the limit of ${limits.headerBytes} bytes for a message's head`);
  try {
    return takesList ? textsOf(text).map((item) => wireValue(target, item)) : [wireValue(target, text)];
  } catch (error) {
    throw new ExpressionError(messageOf(error));
  }
}
