// Both engines sort stably, so they agree whenever the comparison is a true ordering. Their algorithms differ, so a
// comparison that contradicts itself is left to QuickJS.
import { spend } from '../../../expression.js';
import { doubt, type Frame, numberOf, textOf, type Value } from '../values.js';
import type { Site } from './method.js';

/** Up to this length every pair is checked; beyond it, neighbours. */
const CHECKED_FULLY = 12;

const inconsistent = () => doubt('a comparison function is not consistent');

export function sorted(frame: Frame, items: Value[], [comparison]: Value[], { callback }: Site): Value[] {
  if (!callback && comparison !== undefined) doubt();
  spend(frame, items.length * 2);
  if (items.includes(undefined)) doubt();
  const compare = (a: Value, b: Value): number => {
    spend(frame, 2);
    if (callback) {
      const order = numberOf(callback.call(frame, a, b), frame);
      return Number.isNaN(order) ? inconsistent() : Math.sign(order);
    }
    const [x, y] = [textOf(a, frame), textOf(b, frame)];
    return x < y ? -1 : Number(x > y);
  };
  const result = items.toSorted(compare);
  if (callback) checkOrder(result, compare);
  return result;
}

/** Items that tie with their neighbours form a rank, and any two must compare as their ranks do. */
function checkOrder(items: Value[], compare: (a: Value, b: Value) => number): void {
  const reach = items.length <= CHECKED_FULLY ? items.length : 1;
  for (let i = 0; i < items.length; i++) {
    let expected = 0;
    for (let j = i + 1; j <= i + reach && j < items.length; j++) {
      if (compare(items[j - 1], items[j]) !== 0) expected = -1;
      if (compare(items[i], items[j]) !== expected || compare(items[j], items[i]) !== -expected) inconsistent();
    }
  }
}
