// What an expression needs of a stream, so that a long one can be metered in bounded memory.
import type { Outline } from '../../body/events/outline.js';
import type { ExpressionSpec } from '../expression.js';
import { Unsupported } from '../jq/tokens.js';
import { traceJq } from './jq.js';
import { traceJs } from './js.js';
import { traceTemplate } from './template.js';
import { EventUse, Untraceable } from './traces.js';

/** `ends`: the first and last events decide its result. `all`: any event may. */
export type EventsNeeded = 'ends' | 'all' | 'unknown';

/** Adds what it reads of each event to `outline`. */
export function traceEvents(spec: ExpressionSpec, outline: Outline): EventsNeeded {
  const events = new EventUse(outline);
  try {
    if (spec.language === 'jq') traceJq(spec.source, events);
    else if (spec.language === 'js') traceJs(spec, events);
    else traceTemplate(spec, events);
    return events.needsAll ? 'all' : 'ends';
  } catch (error) {
    if (!(error instanceof Untraceable || error instanceof Unsupported || error instanceof RangeError)) throw error;
    outline.keepWhole();
    return 'unknown';
  }
}
