// The reference engine: QuickJS in WebAssembly. Each call gets a runtime of its own, and only text goes in or out.
import {
  Scope as Handles,
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSWASMModule,
  RELEASE_SYNC,
} from 'quickjs-emscripten';
import { Body, ifJson } from '../../body/body.js';
import type { Limits } from '../../config/limits.js';
import { type Engines, type Expression, ExpressionError, type Result, touches } from '../expression.js';
import { JsonError } from '../json/parse.js';
import type { Scope } from '../scope.js';
import { scopeJson } from '../views.js';
import { guestProgram, type Outcome } from './guest.js';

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
const LONE_SURROGATE = /\p{Surrogate}/gu;

export async function loadQuickJs(limits: Limits): Promise<Engines> {
  // In this build QuickJS cannot tell the size of an allocation, so its own limit counts next to nothing.
  const maximum = Math.min(MAX_PAGES, BASE_PAGES + Math.ceil(limits.expressionBytes / PAGE));
  const memory = new WebAssembly.Memory({ initial: BASE_PAGES, maximum });
  const module = await newQuickJSWASMModuleFromVariant(newVariant(RELEASE_SYNC, { wasmMemory: memory }));
  return new QuickJs(module, memory, limits);
}

class QuickJs implements Engines {
  readonly #programs = new WeakMap<Expression, string>();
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
    const program = this.#programs.get(expression) ?? guestProgram(expression, this.limits);
    this.#programs.set(expression, program);
    const outcome = this.#execute(program, this.#input(expression, scope));
    if (outcome.error === undefined) return outcome.result;
    // With no room even for an error, QuickJS throws null.
    const isFull = this.memory.buffer.byteLength > this.limits.expressionBytes;
    if (outcome.error === 'InternalError: out of memory' || (outcome.error === 'null' && isFull))
      throw this.#outOfMemory();
    // An engine's message can quote any part of any value, such as the token that JSON.parse stopped at.
    if (touches(expression.reads, 'env')) {
      const name = /^[A-Z][a-z]*Error/.exec(outcome.error)?.[0] ?? 'an exception';
      throw new ExpressionError(`${name} (its message is withheld, because the expression reads env)`);
    }
    throw new ExpressionError(outcome.error.slice(0, MESSAGE_LENGTH));
  }

  #input(expression: Expression, scope: Scope): string {
    try {
      // The text crosses as UTF-8, which has no place for half a character.
      return scopeJson(scope, expression.reads, this.limits).replace(LONE_SURROGATE, (half) =>
        JSON.stringify(half).slice(1, -1),
      );
    } catch (error) {
      throw error instanceof JsonError ? new ExpressionError(error.message) : error;
    }
  }

  #execute(program: string, input: string): Outcome {
    const { expressionMs, expressionBytes } = this.limits;
    if (input.length > expressionBytes / 4) throw this.#outOfMemory();
    const deadline = performance.now() + expressionMs;
    let late = false;
    let output: string | undefined;
    try {
      const runtime = this.module.newRuntime({
        maxStackSizeBytes: STACK_BYTES,
        interruptHandler: () => (late ||= performance.now() > deadline),
      });
      const context = runtime.newContext();
      output = inUtc(() => this.#call(context, program, input));
      // After running out of memory an instance may hold objects that it cannot free, and it would abort here.
      if (output !== undefined || late) {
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
    if (!output) throw this.#outOfMemory();
    return JSON.parse(output);
  }

  #outOfMemory(): ExpressionError {
    this.#exhausted = true;
    return new ExpressionError(`the expression needs more than ${this.limits.expressionBytes} bytes of memory`);
  }

  /** Undefined if the guest could not even report a failure: it was interrupted, or had no memory left. */
  #call(context: QuickJSContext, program: string, input: string): string | undefined {
    return Handles.withScope((handles) => {
      const tooDeep = context.newFunction('tooDeep', (text) =>
        this.#isTooDeep(context.getString(text)) ? context.true : context.false,
      );
      const args = [handles.manage(context.newString(input)), handles.manage(tooDeep)];
      const main = handles.manage(context.evalCode(program, 'expression'));
      if (main.error) return JSON.stringify({ error: `SyntaxError: ${context.dump(main.error)?.message}` });
      const result = handles.manage(context.callFunction(main.value, context.undefined, args));
      return result.error ? undefined : context.getString(result.value);
    });
  }

  #isTooDeep(text: string): boolean {
    try {
      ifJson(() => new Body(text).exact(this.limits.jsonDepth));
      return false;
    } catch {
      return true;
    }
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
