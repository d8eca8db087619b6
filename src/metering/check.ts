import type { Fault, FieldPath } from '../config/fault.js';
import type { Metric } from '../config/schema/metering.js';

/** What the schema cannot see: fields of a metric that contradict each other. `path` leads to the metric. */
export function checkMetric({ limit, price, prepaid, packages }: Metric, path: FieldPath): Fault[] {
  const faults: Fault[] = [];
  const fault = (at: FieldPath, message: string) => faults.push({ path: [...path, ...at], message });

  if (limit?.max !== undefined && limit.max < limit.units) {
    fault(['limit', 'max'], `max (${limit.max}) is below units (${limit.units}), the limit that customers start with`);
  }
  if (packages && !prepaid) fault(['packages'], 'packages fill a balance, so they need prepaid: true');
  const tiers = price && 'tiers' in price ? price.tiers : [];
  tiers.forEach(({ upTo }, i) => {
    const previous = tiers[i - 1]?.upTo ?? 0;
    const at = ['price', 'tiers', i];
    if (i === tiers.length - 1) {
      if (upTo !== undefined)
        fault([...at, 'upTo'], `units past ${upTo} have no price: leave upTo out of the last tier`);
    } else if (upTo === undefined) {
      fault(at, 'every tier but the last needs upTo');
    } else if (upTo <= previous) {
      fault([...at, 'upTo'], `tiers must rise: ${upTo} is not above ${previous}, where the tier before ends`);
    }
  });
  return faults;
}
