// What a value may be, to an analysis that follows `response.events` through a program, and what each use of it needs.
// Whatever an analysis does not know must go to `use`, since a part that it misses is dropped and a charge comes out wrong.
import type { Outline } from '../../body/events/outline.js';

export type Trace =
  /** The whole scope, and `response` in it. */
  | { kind: 'scope' | 'response' }
  /** An event, or a part of one. */
  | { kind: 'part'; outline: Outline }
  /** A list that `spans` the stream has an item for each event, or for each that passed a test. */
  | { kind: 'list'; items: Traces; spans: boolean }
  /** The length of such a list. */
  | { kind: 'count' };

/** A value that owes nothing more to the events has none. */
export type Traces = readonly Trace[];

/** An index up to this far from an end of the stream is among the events that are always kept. */
export const NEAR_END = 16;

/** The program is beyond the analysis. */
export class Untraceable extends Error {}

const MOST_STEPS = 20_000;

export const spans = (traces: Traces): boolean => traces.some((trace) => trace.kind === 'list' && trace.spans);

export class EventUse {
  /** The result depends on the middle of the stream, as a sum or a count does. */
  needsAll = false;
  /** How often an event has been taken from an end of the stream. */
  picks = 0;
  readonly events: Traces;
  #steps = 0;

  constructor(outline: Outline) {
    this.events = [{ kind: 'list', items: [{ kind: 'part', outline }], spans: true }];
  }

  step(count = 1): void {
    this.#steps += count;
    if (this.#steps > MOST_STEPS) throw new Untraceable();
  }

  /** Anything may be done with it. */
  use(traces: Traces): Traces {
    this.step(traces.length);
    for (const trace of traces) {
      if (trace.kind === 'part') trace.outline.keepWhole();
      else if (trace.kind === 'count') this.needsAll = true;
      else if (trace.kind === 'list') this.use(this.each([trace]));
      else this.use(this.events);
    }
    return [];
  }

  /** Only its type or its truth is looked at. */
  glance(traces: Traces): Traces {
    for (const trace of traces) if (trace.kind === 'part') trace.outline.isSeen = true;
    return [];
  }

  member(traces: Traces, name: string): Traces {
    return traces.flatMap((trace): Traces => {
      if (trace.kind === 'scope') return name === 'response' ? [{ kind: 'response' }] : [];
      if (trace.kind === 'response') return name === 'events' ? this.events : [];
      return trace.kind === 'part' ? [{ kind: 'part', outline: trace.outline.member(name) }] : this.use([trace]);
    });
  }

  /** What any one item may be. */
  items(traces: Traces): Traces {
    return traces.flatMap((trace): Traces => {
      if (trace.kind === 'list') return trace.items;
      return trace.kind === 'part' ? [{ kind: 'part', outline: trace.outline.item() }] : this.use([trace]);
    });
  }

  /** The items, where every one of them matters. */
  each(traces: Traces): Traces {
    this.needsAll ||= spans(traces);
    return this.items(traces);
  }

  /** The item at `index`, which is undefined if it is worked out at run time. */
  at(traces: Traces, index: number | undefined): Traces {
    if (index === undefined || Math.abs(index) > NEAR_END) return this.each(traces);
    if (spans(traces)) this.picks++;
    return this.items(traces);
  }

  length(traces: Traces): Traces {
    this.items(traces);
    if (traces.some(({ kind }) => kind === 'count')) this.needsAll = true;
    return spans(traces) ? [{ kind: 'count' }] : [];
  }

  /** Follows what stands in for a report that the stream's ends lack. A long stream that has the report never gets there. */
  standIn<T>(follow: () => T): T {
    const { needsAll } = this;
    const result = follow();
    this.needsAll = needsAll;
    return result;
  }
}
