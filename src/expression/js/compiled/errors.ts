// Exceptions that a compiled program can catch. One that it does not catch is a handover, so that QuickJS words it.
import { NotJsonError, spend } from '../../expression.js';
import { optionalText } from './conversions.js';
import { type Builtin, doubt, type Frame, Instance, type Method, table, type Value } from './values.js';

/** Unwinding the host's stack is slow. */
const THROW_STEPS = 300;

export class Thrown {
  constructor(readonly value: Value) {}
}

export function raise(value: Value, frame: Frame): never {
  spend(frame, THROW_STEPS);
  throw new Thrown(value);
}

export class ErrorValue extends Instance {
  readonly methods = ERROR_METHODS;

  /** Without a message, it is one of the engine's own errors, whose words only QuickJS knows. */
  constructor(
    readonly type: string,
    private readonly message?: string,
  ) {
    super();
  }

  override read(name: string): Value {
    if (name === 'name') return this.type;
    return (name === 'message' ? this.message : undefined) ?? doubt(`the ${name} of an error is read`);
  }

  override text(): string {
    return this.read('message') === '' ? this.type : `${this.type}: ${this.message}`;
  }
}

const ERROR_METHODS: ReadonlyMap<string, Method<ErrorValue>> = table({
  toString: (_: Frame, error: ErrorValue) => error.text(),
});

/** What the program's `catch` receives. Any other exception is thrown on. */
export function caught(error: unknown): Value {
  if (error instanceof Thrown) return error.value;
  if (error instanceof NotJsonError) return new ErrorValue('SyntaxError');
  throw error;
}

/** Runs a function of the host that fails for the same values in QuickJS, with an error of the same name. */
export function failingAlike<T>(frame: Frame, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    spend(frame, THROW_STEPS * 3);
    return raise(new ErrorValue(error.name), frame);
  }
}

export const ERROR_TYPES = ['Error', 'RangeError', 'SyntaxError', 'TypeError', 'URIError'];

export const ERROR_CONSTRUCTORS: Record<string, Builtin> = Object.fromEntries(
  ERROR_TYPES.map((type): [string, Builtin] => [
    type,
    (frame, [message, options]) =>
      options === undefined ? new ErrorValue(type, optionalText(message, frame) ?? '') : doubt(),
  ]),
);
