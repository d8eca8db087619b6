// The pool thread's side of a task: both tiers, and the clock that lets the worker enforce a deadline.
import { getPriority, setPriority } from 'node:os';
import { workerData } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { carriers } from '../body/packing.js';
import type { Limits } from '../config/limits.js';
import { loadEngines } from '../expression/engines.js';
import {
  type Engines,
  type Expression,
  ExpressionError,
  Handover,
  type Language,
  NotJsonError,
  type Result,
} from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { Problem } from '../http/problem.js';
import { type Answer, Clock, type Envelope, steadyNow } from './protocol.js';
import type { Runner } from './runner.js';

// At ten nanoseconds a step, half of the deadline; the reference engine then gets a whole one.
const STEPS_PER_MS = 50_000;
// Steps bound the compiled tier, so its clock is only a backstop, which a thread that is short of CPU must not trip.
const COMPILED_LEEWAY = 9;
// A busy event loop still leaves the thread a quarter of their core.
const NICENESS = 5;

// Where they share a core, the event loop goes first. Only on Linux is a priority the thread's own.
if (process.platform === 'linux') setPriority(Math.min(getPriority() + NICENESS, 19));

const limits = workerData as Limits;
const engines = new Map<Language, Engines>();

class EngineWanted {
  constructor(readonly language: Language) {}
}

class ThreadRunner implements Runner {
  readonly inline = false;
  readonly limits = limits;
  handover: string | undefined;

  constructor(private readonly envelope: Envelope<unknown>) {}

  run(expression: Expression, scope: Scope, mark: number): Result {
    const { clock, failed, doubted } = this.envelope;
    this.handover = expression.slowBecause ?? doubted.get(mark);
    if (failed.has(mark)) throw new ExpressionError(failed.get(mark));
    clock[Clock.mark] = mark;
    try {
      return this.runOnEitherTier(expression, scope, mark);
    } catch (error) {
      if (error instanceof ExpressionError && !(error instanceof NotJsonError)) failed.set(mark, error.message);
      throw error;
    } finally {
      clock[Clock.startedAt] = 0;
    }
  }

  private runOnEitherTier(expression: Expression, scope: Scope, mark: number): Result {
    const { clock, doubted } = this.envelope;
    if (this.handover === undefined) {
      clock[Clock.startedAt] = steadyNow() + COMPILED_LEEWAY * limits.expressionMs;
      try {
        // A step is also sixteen bytes.
        return expression.run(scope, {
          steps: Math.min(limits.expressionMs * STEPS_PER_MS, limits.expressionBytes / 16),
        });
      } catch (error) {
        if (!(error instanceof Handover)) throw error;
        this.handover = error.reason;
        doubted.set(mark, error.reason);
      }
    }
    const engine = engines.get(expression.spec.language);
    if (!engine || engine.broken) throw new EngineWanted(expression.spec.language);
    clock[Clock.startedAt] = steadyNow();
    return engine.run(expression, scope);
  }
}

/**
 * Makes a Piscina handler of `work`. An engine is loaded when first wanted and `work` then starts over,
 * so it must leave its input as it found it.
 */
export function task<Input, Output>(work: (input: Input, runner: Runner, transfer: ArrayBuffer[]) => Output) {
  return async (envelope: Envelope<Input>): Promise<unknown> => {
    const transfer: ArrayBuffer[] = [];
    let answer: Answer<Output> | undefined;
    while (!answer) {
      transfer.length = 0;
      try {
        carriers.splice(0, carriers.length, ...envelope.carriers);
        answer = { output: work(envelope.input, new ThreadRunner(envelope), transfer), spare: carriers.splice(0) };
        transfer.push(...answer.spare);
      } catch (error) {
        if (error instanceof Problem) answer = { problem: { ...error } };
        else if (error instanceof EngineWanted)
          engines.set(error.language, await loadEngines(limits, [error.language]));
        else throw error;
      }
    }
    return Piscina.move({ [Piscina.transferableSymbol]: transfer, [Piscina.valueSymbol]: answer } as never);
  };
}
