// What one endpoint costs under one product, compiled.
import { Outline, outlined } from '../body/events/outline.js';
import type { Limits } from '../config/limits.js';
import type { Api, Endpoint } from '../config/schema/api.js';
import type { Product } from '../config/schema/document.js';
import type { Metric, UsageEntry } from '../config/schema/metering.js';
import { traceEvents } from '../expression/events/needs.js';
import { type Read, touches } from '../expression/expression.js';
import { RENDERED_ROOTS } from '../expression/variables.js';
import type { Estimate } from '../metering/meter.js';
import { type Question, type Reading, reading, readsOf } from '../pool/question.js';
import { fieldSpec } from '../rules/step.js';
import { covers } from './grants.js';

export interface Charge {
  /** Names the entry in logs and explanations. */
  readonly label: string;
  /** Its place in `Tariff.metrics`. */
  readonly metric: number;
  /** The quantity, when it is a constant. */
  readonly units: number | undefined;
  readonly reserve: number;
  readonly fallback: number;
  /** What can be asked before forwarding, and what must wait for the response. */
  readonly early: Question | undefined;
  readonly late: Question | undefined;
  /** It sums or counts over a stream, so it is wrong if any event is missing. */
  readonly needsAllEvents: boolean;
}

export interface Tariff {
  readonly metrics: readonly Metric[];
  readonly charges: readonly Charge[];
  readonly earlyReads: readonly Read[];
  readonly lateReads: readonly Read[];
  /** An event's data without the parts that no charge reads. */
  readonly shortenEvent: (data: string) => string;
  /** Set when no expression is involved, so that every call costs the same. */
  readonly fixed: { estimates: readonly Estimate[]; units: readonly number[] } | undefined;
}

/** Rounds to nine decimals first, since in floating point 1.1 * 100 is a little over 110. */
export const wholeUnits = (quantity: number): number => Math.ceil(Number(quantity.toFixed(9)));

const waits = (part: Reading | undefined) =>
  part !== undefined && ['response', ...RENDERED_ROOTS].some((root) => touches(part.expression.reads, root));

function compileCharge(entry: UsageEntry, label: string, metric: number, outline: Outline, limits: Limits): Charge {
  const { quantity = 1, reserve = 0, fallback = 0 } = entry;
  const when = reading(fieldSpec(entry.when, 'condition'), limits);
  const value = reading(fieldSpec(quantity, 'json'), limits);
  const question = (late: boolean) => {
    const parts = { when: waits(when) === late ? when : undefined, value: waits(value) === late ? value : undefined };
    return parts.when || parts.value ? parts : undefined;
  };
  const units = typeof quantity === 'number' ? wholeUnits(quantity) : undefined;
  const needs = [when, value].map((part) => part?.bodies.events && traceEvents(part.expression.spec, outline));
  const needsAllEvents = needs.includes('all');
  return { label, metric, units, reserve, fallback, early: question(false), late: question(true), needsAllEvents };
}

export function compileTariff(
  product: Product | undefined,
  api: Api,
  endpoint: Endpoint | undefined,
  limits: Limits,
): Tariff {
  const metrics: Metric[] = [];
  const charges: Charge[] = [];
  const outline = new Outline();
  for (const metric of product?.metrics ?? []) {
    const before = charges.length;
    for (const [i, entry] of (metric.usage ?? [{}]).entries()) {
      if (entry.when === false || !covers(entry.endpoints, api, endpoint)) continue;
      charges.push(
        compileCharge(entry, `product ${product?.id}: ${metric.label} usage[${i}]`, metrics.length, outline, limits),
      );
    }
    if (charges.length > before) metrics.push(metric);
  }
  const units = metrics.map((_, i) =>
    charges.reduce((sum, charge) => sum + (charge.metric === i ? (charge.units ?? 0) : 0), 0),
  );
  const isFixed = charges.every(({ early, late }) => !early && !late);
  return {
    metrics,
    charges,
    earlyReads: readsOf(charges.flatMap(({ early }) => early ?? [])),
    lateReads: readsOf(charges.flatMap(({ late }) => late ?? [])),
    shortenEvent: (data) => outlined(data, outline, limits.jsonDepth),
    fixed: isFixed ? { units, estimates: units.map((each) => ({ units: each, open: false })) } : undefined,
  };
}
