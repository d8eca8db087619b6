// What one call costs: estimated before it is forwarded, and made final once the response is known.
import type { Result } from '../expression/expression.js';
import type { Estimate } from '../metering/meter.js';
import type { Question, Verdict } from '../pool/question.js';
import { type Charge, type Tariff, wholeUnits } from './tariff.js';

export interface Line {
  readonly charge: Charge;
  /** Undefined until its quantity has been worked out. */
  units: number | undefined;
  /** Its condition was false. */
  waived: boolean;
  /** Why it fell back. */
  error: string | undefined;
  early: Verdict | undefined;
  late: Verdict | undefined;
}

export type Stage = 'early' | 'late';

/** The digits of a fraction that is still there when rounded to nine decimals. */
const LEAST_FRACTION = /^(0{0,8}[1-9]|0{9}[5-9])/;

/** The units in a quantity's result, which is JSON text; undefined if it is not a quantity. */
export function unitsOf(result: Result): number | undefined {
  if (typeof result !== 'string') return undefined;
  const digits = result.startsWith('"') ? (JSON.parse(result) as string).trim() : result;
  // 0.3 - 0.1 - 0.2 is a little under zero.
  if (digits.startsWith('-') && Number(digits) > -5e-10) return 0;
  const [, whole = '', fraction = '', exponent] = /^(\d+)(?:\.(\d+))?([eE][+-]?\d+)?$/.exec(digits) ?? [];
  if (!whole || (exponent && digits !== result)) return undefined;
  const units = exponent ? wholeUnits(Number(digits)) : Number(whole) + Number(LEAST_FRACTION.test(fraction));
  return Number.isSafeInteger(units) ? units : undefined;
}

export class Bill {
  readonly lines: Line[];

  constructor(private readonly tariff: Tariff) {
    this.lines = tariff.charges.map((charge) => ({
      charge,
      units: charge.units,
      waived: false,
      error: undefined,
      early: undefined,
      late: undefined,
    }));
  }

  /** The lines that have something to ask at this stage. */
  pending(stage: Stage): Line[] {
    return this.lines.filter((line) => line.charge[stage] && !line.waived);
  }

  /** Whether a cost depends on a part of the reply that is still to come. */
  awaitsReply(hasHead: boolean): boolean {
    return this.pending('late').some(
      ({ charge: { late } }) =>
        !hasHead || [late?.when, late?.value].some((part) => part?.bodies.response || part?.bodies.events),
    );
  }

  record(stage: Stage, lines: readonly Line[], verdicts: readonly Verdict[]): void {
    for (const [i, line] of lines.entries()) {
      const verdict = verdicts[i] as Verdict;
      line[stage] = verdict;
      line.waived = !verdict.applies;
      line.error ??= verdict.error;
      if (line.error !== undefined) line.units = line.charge.fallback;
      else if (!line.waived && (line.charge[stage] as Question).value) {
        const units = unitsOf(verdict.result);
        if (units === undefined) line.error = 'the quantity is not a non-negative number';
        line.units = units ?? line.charge.fallback;
      }
    }
  }

  /** Some events were not kept. With no fallback, the sum over the others is still nearer the truth than nothing. */
  missedEvents(): void {
    for (const line of this.lines) {
      const { needsAllEvents, fallback, late } = line.charge;
      const isWaivedAnyway = line.waived && !(line.late && late?.when?.bodies.events);
      if (!needsAllEvents || isWaivedAnyway || line.error !== undefined) continue;
      line.error = 'it needs every event, and the stream outgrew the body limit';
      if (fallback > 0) Object.assign(line, { units: fallback, waived: false });
      else line.error += '; with no fallback, only the events that were kept are charged';
    }
  }

  /** By metric. Before the early questions have been asked, it is the least that the call can cost. */
  estimates(): Estimate[] {
    const estimates = this.tariff.metrics.map(() => ({ units: 0, open: false }));
    for (const { charge, units, waived, early } of this.lines) {
      const estimate = estimates[charge.metric] as Estimate;
      const unasked = early ? undefined : charge.early;
      if (waived || unasked?.when) continue;
      estimate.units += units ?? (unasked ? 0 : charge.reserve);
      estimate.open ||= units === undefined;
    }
    return estimates;
  }

  /** By metric. A quantity that could never be asked falls back. */
  units(): number[] {
    const totals = this.tariff.metrics.map(() => 0);
    for (const { charge, units, waived } of this.lines) {
      if (!waived) (totals[charge.metric] as number) += units ?? charge.fallback;
    }
    return totals;
  }
}
