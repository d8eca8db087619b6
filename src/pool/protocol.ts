// What passes between a worker and its pool threads.
import type { ProblemCode, ProblemOptions } from '../http/problem.js';

export interface Envelope<Input> {
  input: Input;
  /** The memory that its bodies came in. What of it the answer has no use for goes back as `spare`. */
  carriers: ArrayBuffer[];
  /** Shared with the worker, which ends the thread if an expression overstays: see `Clock`. */
  clock: Float64Array;
  /** Expressions that ended an earlier attempt at this task, by mark, and why. They fail without being run. */
  failed: Map<number, string>;
  /** Expressions that the compiled tier has already given up on, by mark, and why. They go straight to their engine. */
  doubted: Map<number, string>;
}

export type Answer<Output> =
  { output: Output; spare: ArrayBuffer[] } | { problem: ProblemOptions & { code: ProblemCode; detail: string } };

/** The slots of `Envelope.clock`: when the running expression began (0 between expressions), and its mark. */
export const Clock = { startedAt: 0, mark: 1 } as const;

/** Milliseconds on a steady clock that all threads share. */
export const steadyNow = (): number => Number(process.hrtime.bigint()) / 1e6;
