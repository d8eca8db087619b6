/**
 * The one sort of both tiers, so that they agree even about a comparison that contradicts itself. It is stable, and asks
 * only whether an earlier item belongs after a later one, so `a > b` and `a > b ? 1 : -1` work as their authors meant.
 * QuickJS is given its text: it may use nothing outside itself. The array that it is given is used up.
 */
export function mergeSort<T>(items: T[], isAfter: (earlier: T, later: T) => boolean): T[] {
  const { length } = items;
  let from = items;
  let to = items.slice();
  for (let width = 1; width < length; width *= 2) {
    for (let start = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      let left = start;
      let right = middle;
      for (let i = start; i < end; i++) {
        const takesRight = left === middle || (right < end && isAfter(from[left] as T, from[right] as T));
        to[i] = from[takesRight ? right++ : left++] as T;
      }
    }
    const merged = to;
    to = from;
    from = merged;
  }
  return from;
}
