// The reference engine: QuickJS in WebAssembly. Each call gets a runtime of its own, and only text goes in or out.
import {
  Scope as Handles,
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSWASMModule,
  RELEASE_SYNC,
} from 'quickjs-emscripten';
import type { Limits } from '../../config/limits.js';
import { JsonError } from '../../json/error.js';
import { type Engines, type Expression, ExpressionError, NotJsonError, type Result, touches } from '../expression.js';
import type { Scope } from '../scope.js';
import type { Outcome } from './guest/main.js';
import { guestProgram } from './guest/program.js';
import { Session } from './guest/session.js';

interface Memory {
  buffer: ArrayBuffer;
}

/** Node has it, but its types come only with the DOM's. */
declare const WebAssembly: { Memory: new (pages: { initial: number; maximum: number }) => Memory };

const PAGE = 1 << 16;
/** What the build needs before any program runs, and the most that it can address. */
const BASE_PAGES = 256;
const MAX_PAGES = 32_768;
/** WebAssembly memory never shrinks, so an instance that has grown past this is replaced. */
const KEPT_BYTES = 128 << 20;
/** About 1,400 calls deep. */
const STACK_BYTES = 256 << 10;
const MESSAGE_LENGTH = 300;
/** Fixed words only, since a program can make an error's name, too, out of what it read. */
const KIND =
  /^(?:(?:Aggregate|Eval|Internal|Range|Reference|Syntax|Type|URI)?Error\b|the expression gave (?:a promise|no value for the body))/;

export async function loadQuickJs(limits: Limits): Promise<Engines> {
  // In this build QuickJS cannot tell the size of an allocation, so its own limit counts next to nothing.
  const maximum = Math.min(MAX_PAGES, BASE_PAGES + Math.ceil(limits.expressionBytes / PAGE));
  const memory = new WebAssembly.Memory({ initial: BASE_PAGES, maximum });
  const module = await newQuickJSWASMModuleFromVariant(newVariant(RELEASE_SYNC, { wasmMemory: memory }));
  return new QuickJs(module, memory, limits);
}

class QuickJs implements Engines {
  readonly #programs = new WeakMap<Expression, { plain?: string; exact?: string }>();
  #trapped = false;
  #exhausted = false;

  constructor(
    private readonly module: QuickJSWASMModule,
    private readonly memory: Memory,
    private readonly limits: Limits,
  ) {}

  get broken(): boolean {
    return this.#trapped || this.#exhausted || this.memory.buffer.byteLength > KEPT_BYTES;
  }

  run(expression: Expression, scope: Scope): Result {
    if (this.#trapped) throw new ExpressionError('an earlier expression of this call stopped the JavaScript engine');
    const session = this.#session(expression, scope);
    const deadline = performance.now() + this.limits.expressionMs;
    let outcome: Outcome | undefined;
    try {
      do outcome = this.#execute(this.#program(expression, session.begin()), session, deadline);
      while (!outcome);
    } finally {
      for (const line of session.logged) scope.log?.(line);
    }
    if (outcome.error === undefined) return outcome.result;
    if (outcome.notJson) throw new NotJsonError(outcome.notJson);
    // With no room even for an error, QuickJS throws null.
    const isFull = this.memory.buffer.byteLength > this.limits.expressionBytes;
    if (outcome.error === 'InternalError: out of memory' || (outcome.error === 'null' && isFull))
      throw this.#outOfMemory();
    // An engine's message can quote any part of any value, such as the token that JSON.parse stopped at.
    if (touches(expression.reads, 'env')) {
      const name = /^[A-Z][a-z]*Error/.exec(outcome.error)?.[0] ?? 'an exception';
      throw new ExpressionError(`${name} (its message is withheld, because the expression reads env)`);
    }
    throw new ExpressionError(outcome.error.slice(0, MESSAGE_LENGTH), KIND.exec(outcome.error)?.[0] ?? 'an exception');
  }

  #session(expression: Expression, scope: Scope): Session {
    try {
      return new Session(expression, scope, this.limits);
    } catch (error) {
      throw error instanceof JsonError ? new ExpressionError(error.message) : error;
    }
  }

  #program(expression: Expression, isExact: boolean): string {
    const programs = this.#programs.get(expression) ?? {};
    this.#programs.set(expression, programs);
    const kind = isExact ? 'exact' : 'plain';
    programs[kind] ??= guestProgram(expression, isExact);
    return programs[kind];
  }

  /** Undefined if the run has to begin again. */
  #execute(program: string, session: Session, deadline: number): Outcome | undefined {
    const { expressionMs, expressionBytes } = this.limits;
    if (session.input.length > expressionBytes / 4) throw this.#outOfMemory();
    let late = false;
    let output: string | undefined;
    try {
      const runtime = this.module.newRuntime({
        maxStackSizeBytes: STACK_BYTES,
        interruptHandler: () => {
          late ||= performance.now() > deadline;
          return late || session.mustRestart;
        },
      });
      const context = runtime.newContext();
      output = inUtc(() => this.#call(context, program, session));
      // After running out of memory an instance may hold objects that it cannot free, and it would abort here.
      if (output !== undefined || late || session.mustRestart) {
        context.dispose();
        runtime.dispose();
      }
    } catch (error) {
      this.#trapped = true;
      throw new ExpressionError(
        error instanceof RangeError ? 'the expression ran out of stack' : 'the JavaScript engine stopped',
      );
    }
    if (late) throw new ExpressionError(`the expression ran for more than ${expressionMs} ms`);
    if (session.mustRestart) return undefined;
    if (!output) throw this.#outOfMemory();
    return JSON.parse(output);
  }

  #outOfMemory(): ExpressionError {
    this.#exhausted = true;
    return new ExpressionError(`the expression needs more than ${this.limits.expressionBytes} bytes of memory`);
  }

  /** Undefined if the guest could not even report a failure: it was interrupted, or had no memory left. */
  #call(context: QuickJSContext, program: string, session: Session): string | undefined {
    return Handles.withScope((handles) => {
      const host = context.newFunction('host', (request) =>
        context.newString(session.serve(context.getString(request))),
      );
      const args = [context.newString(session.input), host, context.newString(session.mark)].map(handles.manage);
      const main = handles.manage(context.evalCode(program, 'expression'));
      if (main.error) return JSON.stringify({ error: `SyntaxError: ${context.dump(main.error)?.message}` });
      const result = handles.manage(context.callFunction(main.value, context.undefined, args));
      return result.error ? undefined : context.getString(result.value);
    });
  }
}

/** QuickJS learns the time zone by asking the host's Date, and a thread cannot have a zone of its own. */
function inUtc<T>(work: () => T): T {
  const { getTimezoneOffset } = Date.prototype;
  Date.prototype.getTimezoneOffset = () => 0;
  try {
    return work();
  } finally {
    Date.prototype.getTimezoneOffset = getTimezoneOffset;
  }
}
