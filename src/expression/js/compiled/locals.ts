// Where each of a program's variables is kept. Most have a slot in the array made for a call of their function. One that
// another function uses has a slot of the top level if it is declared there, and else a Cell that both functions hold.
import type { Scope, Variable } from 'eslint-scope';
import type * as ES from 'estree';
import { Lazy, open } from '../../../json/slot.js';
import type { Analysis } from '../analysis.js';
import { GLOBALS } from '../host/names.js';
import { isFunction, isInline } from './callbacks.js';
import { unsupported } from './unit.js';
import { type Code, doubt, type Frame, type Held, type HeldCode, type Value } from './values.js';

/** In a variable whose declaration has not run. */
export const UNSET = Symbol('unset');

class Cell {
  constructor(public value: unknown) {}
}

export type Store = (frame: Frame, value: Held) => void;
type Effect = (frame: Frame) => void;

/** The slots of one function that is not inline, or of the top level. */
export class Layout {
  size = 0;
  /** The variables of enclosing functions whose cells it needs. */
  readonly captured: Variable[] = [];
  readonly #slots = new Map<Variable | string, number>();

  constructor(readonly node: ES.Node) {}

  has(owner: Variable): boolean {
    return this.#slots.has(owner);
  }

  slotOf(owner: Variable | string): number {
    const slot = this.#slots.get(owner) ?? this.size++;
    this.#slots.set(owner, slot);
    return slot;
  }
}

const isVar = ({ defs }: Variable) =>
  defs.length > 0 && defs.every(({ parent }) => parent?.type === 'VariableDeclaration' && parent.kind === 'var');

export const isReassigned = ({ references }: Variable): boolean =>
  references.some((reference) => reference.isWrite() && !reference.init);

export class Locals {
  readonly top: Layout;
  current: Layout;
  /** Syntax is compiled in the order it runs, so these are certain to have a value in their own function. */
  readonly #initialised = new Set<Variable>();
  /** Those that may hold something not yet decoded. */
  readonly #lazy = new Set<Variable>();
  readonly #shared = new Set<Variable>();
  readonly #scopes = new Map<ES.Node, Scope[]>();
  /** Names that are assigned to and never declared. */
  readonly #implicit = new Set<string>();

  constructor(
    private readonly analysis: Analysis,
    roots: ReadonlyMap<string, string>,
  ) {
    this.top = new Layout(analysis.nodes[0] as ES.Node);
    this.current = this.top;
    const isStrict = analysis.nodes.some((node) => node.type === 'Literal' && node.value === 'use strict');
    for (const scope of analysis.scopes) {
      this.#scopes.set(scope.block as ES.Node, [...this.scopesOf(scope.block as ES.Node), scope]);
      for (const reference of scope.references) {
        const identifier = reference.identifier as ES.Identifier;
        const { name } = identifier;
        const variable = analysis.variables.get(identifier);
        if (variable && this.#homeOf(variable.scope as Scope) !== this.#homeOf(scope)) this.#shared.add(variable);
        if (variable || !reference.isWrite()) continue;
        if (isStrict || roots.has(name) || GLOBALS.includes(name) || name in Object.prototype)
          unsupported(`an assignment to the global ${name}`);
        this.#implicit.add(name);
      }
    }
  }

  scopesOf(node: ES.Node): readonly Scope[] {
    return this.#scopes.get(node) ?? [];
  }

  isLocal(name: ES.Identifier): boolean {
    return this.analysis.variables.has(name) || this.#implicit.has(name.name);
  }

  /** A slot for a value that the compiler keeps for a moment. */
  temporary(): number {
    return this.current.size++;
  }

  #homeOf(scope: Scope): ES.Node {
    const node = scope.block as ES.Node;
    const isHome = node.type === 'Program' || (isFunction(node) && !isInline(node, this.analysis.parents.get(node)));
    return isHome ? node : this.#homeOf(scope.upper as Scope);
  }

  #isBoxed(variable: Variable): boolean {
    return this.#shared.has(variable) && variable.scope.block !== this.top.node;
  }

  #isForeign(variable: Variable): boolean {
    return this.#homeOf(variable.scope as Scope) !== this.current.node;
  }

  /** Of the variable, or its cell, in the current function. */
  slotOf(variable: Variable): number {
    if (this.#isForeign(variable) && !this.current.has(variable)) this.current.captured.push(variable);
    return this.current.slotOf(variable);
  }

  /** What has to be done on entering the scopes of a node, before its functions are made. */
  entry(node: ES.Node): Effect[] {
    return this.scopesOf(node)
      .flatMap((scope) => scope.variables)
      .flatMap((variable): Effect[] => {
        const start = isVar(variable) ? undefined : UNSET;
        if (start === undefined) this.#initialised.add(variable);
        if (!this.#isBoxed(variable) && start === UNSET && variable.scope.type !== 'switch') return [];
        const slot = this.slotOf(variable);
        if (this.#isBoxed(variable))
          return [
            (frame) => {
              frame.slots[slot] = new Cell(start);
            },
          ];
        return [
          (frame) => {
            frame.slots[slot] = start;
          },
        ];
      });
  }

  /** Each pass of a `for` loop has variables of its own, which begin as the last pass left them. */
  renewal(node: ES.Node): Effect[] {
    return this.scopesOf(node)
      .flatMap((scope) => scope.variables.filter((variable) => this.#isBoxed(variable)))
      .map((variable) => this.slotOf(variable))
      .map((slot) => (frame) => {
        frame.slots[slot] = new Cell((frame.slots[slot] as Cell).value);
      });
  }

  /** The slot of the running function that holds the value itself, with no need of a check. */
  directSlot(node: ES.Node): number | undefined {
    const variable = this.analysis.variables.get(node);
    return variable && this.#isDirect(variable) ? this.slotOf(variable) : undefined;
  }

  #isDirect(variable: Variable): boolean {
    const isSure = this.#initialised.has(variable) && variable.scope.type !== 'switch';
    return isSure && !this.#isForeign(variable) && !this.#isBoxed(variable);
  }

  /** Takes the variable as initialised from here on, and gives its slot if a plain store is all that it takes. */
  declareDirect(name: ES.Identifier): number | undefined {
    this.declare(this.analysis.variables.get(name), false);
    return this.directSlot(name);
  }

  /** The code that gives a variable its first value. With `mayBeLazy`, that value may not have been decoded. */
  declare(variable: Variable | undefined, mayBeLazy: boolean): Store {
    if (!variable) unsupported('a variable that it cannot place');
    const { name, defs } = variable;
    const kinds = new Set(defs.map(({ type }) => type));
    if ((name === 'arguments' && defs.length > 0) || (defs.length > 1 && kinds.has('FunctionName')))
      unsupported(`two declarations of ${name}`);
    this.#initialised.add(variable);
    const slot = this.slotOf(variable);
    if (this.#isBoxed(variable))
      return (frame, value) => {
        (frame.slots[slot] as Cell).value = open(value);
      };
    const staysLazy = mayBeLazy && this.#isDirect(variable) && !this.#shared.has(variable);
    if (staysLazy && defs.length === 1 && !isVar(variable) && !isReassigned(variable)) this.#lazy.add(variable);
    else if (mayBeLazy)
      return (frame, value) => {
        frame.slots[slot] = open(value);
      };
    return (frame, value) => {
      frame.slots[slot] = value;
    };
  }

  held(name: ES.Identifier): HeldCode | undefined {
    const variable = this.analysis.variables.get(name);
    if (!variable || !this.#lazy.has(variable)) return undefined;
    const slot = this.slotOf(variable);
    return (frame) => frame.slots[slot] as Held;
  }

  read(name: ES.Identifier): Code {
    const slot = this.directSlot(name);
    if (slot === undefined) {
      const { get } = this.#indirect(name);
      return (frame) => checked(get(frame));
    }
    if (!this.held(name)) return (frame) => frame.slots[slot] as Value;
    return (frame) => {
      const held = frame.slots[slot] as Held;
      if (!(held instanceof Lazy)) return held;
      const value = held.open();
      frame.slots[slot] = value;
      return value;
    };
  }

  /** The code for an assignment, which is given a decoded value. */
  write(name: ES.Identifier): Store {
    const variable = this.analysis.variables.get(name);
    const declaration = variable?.defs[0]?.parent;
    const isConstant = declaration?.type === 'VariableDeclaration' && declaration.kind === 'const';
    if (isConstant || variable?.scope.type === 'function-expression-name')
      unsupported(`an assignment to the constant ${name.name}`);
    const slot = this.directSlot(name);
    if (slot !== undefined)
      return (frame, value) => {
        frame.slots[slot] = value;
      };
    const { get, set } = this.#indirect(name);
    if (!variable) return set;
    return (frame, value) => {
      checked(get(frame));
      set(frame, value);
    };
  }

  #indirect(name: ES.Identifier): { get: (frame: Frame) => unknown; set: Store } {
    const variable = this.analysis.variables.get(name);
    if (!variable && !this.#implicit.has(name.name)) unsupported(`the global ${name.name}`);
    if (variable && !this.#isForeign(variable) && !this.#initialised.has(variable))
      unsupported(`${name.name} before its declaration is complete`);
    if (!variable || variable.scope.block === this.top.node) {
      const slot = this.top.slotOf(variable ?? name.name);
      return {
        get: (frame) => frame.top[slot],
        set: (frame, value) => {
          frame.top[slot] = value;
        },
      };
    }
    const slot = this.slotOf(variable);
    if (!this.#isBoxed(variable))
      return {
        get: (frame) => frame.slots[slot],
        set: (frame, value) => {
          frame.slots[slot] = value;
        },
      };
    return {
      get: (frame) => (frame.slots[slot] as Cell).value,
      set: (frame, value) => {
        (frame.slots[slot] as Cell).value = value;
      },
    };
  }
}

const checked = (value: unknown) => (value === UNSET ? doubt('a variable is used before it is set') : (value as Value));
