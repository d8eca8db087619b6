// What the compiler knows about one program while it turns its syntax into closures.
import type { Variable } from 'eslint-scope';
import type * as ES from 'estree';
import type { Limits } from '../../../config/limits.js';
import type { Analysis } from '../analysis.js';
import type { Code, Frame, Value } from './values.js';

/** The program needs QuickJS. `what` completes "it uses ...". */
export class Unsupported {
  constructor(readonly what: string) {}
}

export function unsupported(what: string | ES.Node): never {
  if (typeof what === 'string') throw new Unsupported(what);
  const words = what.type.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  throw new Unsupported(`${/^[aeiou]/.test(words) ? 'an' : 'a'} ${words}`);
}

/** A function of the program. It is not a Value: it can only be called, or named as the callback of a method. */
export interface Callback {
  call(frame: Frame, a?: Value, b?: Value, c?: Value, d?: Value): Value;
  /** It assigns and modifies nothing, so it does not matter how often it is called. */
  readonly pure: boolean;
}

export class Unit {
  slotCount = 0;
  /** Set by each construct that can modify an object. */
  modifies = false;
  /** How many assignments and modifications have been compiled. */
  effects = 0;
  /** The slots of the `var`s of the function being compiled. */
  hoisted: number[] = [];
  readonly helpers = new Map<Variable, Callback>();
  /** Nodes whose value an enclosing `?.` has already computed. */
  readonly evaluated = new Map<ES.Node, Code>();
  readonly #slots = new Map<Variable | string, number>();
  #steps = 0;

  constructor(
    readonly analysis: Analysis,
    readonly roots: ReadonlyMap<string, string>,
    readonly limits: Limits,
    /** Whether it reads copies of the variables, as a program that modifies objects must. */
    readonly copies: boolean,
    private readonly compileNode: (node: ES.Node, unit: Unit) => Code,
  ) {}

  expression(node: ES.Node): Code {
    this.charge(1);
    return this.evaluated.get(node) ?? this.compileNode(node, this);
  }

  /** Adds to what one pass through the enclosing function or loop costs. */
  charge(steps: number): void {
    this.#steps += steps;
  }

  /** Compiles something that can run many times, and gives the cost of running it once. */
  metered<T>(compile: () => T): [compiled: T, steps: number] {
    const outer = this.#steps;
    this.#steps = 1;
    const compiled = compile();
    const steps = this.#steps;
    this.#steps = outer;
    return [compiled, steps];
  }

  noteModification(): void {
    this.modifies = true;
    this.effects++;
  }

  /** The name of a global that the program has not shadowed. */
  globalName(node: ES.Node): string | undefined {
    return node.type === 'Identifier' && !this.analysis.variables.has(node) ? node.name : undefined;
  }

  /** Gives a slot to a variable whose declaration has been reached, or to a root of the scope. */
  declare(owner: Variable | string): number {
    const slot = this.#slots.get(owner) ?? this.slotCount++;
    this.#slots.set(owner, slot);
    return slot;
  }

  /** Syntax is compiled in the order it runs, so a variable with no slot yet might be uninitialised. */
  slotOf(name: ES.Identifier): number {
    const variable = this.analysis.variables.get(name);
    if (!variable) unsupported(`the global ${name.name}`);
    if (this.helpers.has(variable)) unsupported(`the function ${name.name} as a value`);
    return this.#slots.get(variable) ?? unsupported(`${name.name} before its declaration is complete`);
  }
}
