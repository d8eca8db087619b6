// What the compiler knows about one program while it turns its syntax into closures.
import type * as ES from 'estree';
import type { Limits } from '../../../config/limits.js';
import type { Reading } from '../../../json/document.js';
import type { Analysis } from '../analysis.js';
import { Locals } from './locals.js';
import type { Code, HeldCode } from './values.js';

/** The program needs QuickJS. `what` completes "it uses ...". */
export class Unsupported {
  constructor(readonly what: string) {}
}

export function unsupported(what: string | ES.Node): never {
  if (typeof what === 'string') throw new Unsupported(what);
  const words = what.type.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  throw new Unsupported(`${/^[aeiou]/.test(words) ? 'an' : 'a'} ${words}`);
}

export interface Settings {
  readonly roots: ReadonlyMap<string, string>;
  readonly limits: Limits;
  readonly reading: Reading;
  readonly needsJson: readonly string[];
}

export interface Compilers {
  value(node: ES.Node, unit: Unit): Code;
  /** Undefined for a node that always has to be computed. */
  held(node: ES.Node, unit: Unit): HeldCode | undefined;
}

/** A statement that `break` or `continue` can name, and the exits that stand for doing so. */
export interface Target {
  readonly labels: readonly string[];
  readonly kind: 'loop' | 'switch' | 'block';
  readonly breaks: number;
  readonly continues: number;
}

/** As `Infinity` and `Math.PI`, whose members are those of a number. */
const CONSTANT = /^(NaN|Infinity|undefined)$|\.[A-Z\d_]+$/;

export class Unit {
  /** Set by each construct that can modify an object. */
  modifies = false;
  /** Whether `return` gives the program's result, which need not be decoded to be written. */
  atTopLevel = true;
  /** The innermost last. */
  readonly targets: Target[] = [];
  readonly locals: Locals;
  /** Nodes whose value an enclosing `?.` has already computed. */
  readonly evaluated = new Map<ES.Node, Code>();
  /** The callbacks whose results are written at once: see listing.ts. */
  readonly listers = new Set<ES.Node>();
  #steps = 0;

  constructor(
    readonly analysis: Analysis,
    readonly settings: Settings,
    private readonly compilers: Compilers,
  ) {
    this.locals = new Locals(analysis, settings.roots);
  }

  expression(node: ES.Node): Code {
    this.charge(1);
    return this.evaluated.get(node) ?? this.compilers.value(node, this);
  }

  /** For a value that may only be passed on. */
  held(node: ES.Node): HeldCode {
    const code = this.evaluated.has(node) ? undefined : this.compilers.held(node, this);
    if (code) this.charge(1);
    return code ?? this.expression(node);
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

  /** The name of a global that the program has not shadowed or assigned to, with any members: `Math.max`. */
  globalName(node: ES.Node): string | undefined {
    if (node.type === 'Identifier') return this.locals.isLocal(node) ? undefined : node.name;
    if (node.type !== 'MemberExpression' || node.computed || node.optional) return undefined;
    const owner = this.globalName(node.object);
    const isBuiltin = owner !== undefined && !this.settings.roots.has(owner) && !CONSTANT.test(owner);
    return isBuiltin && node.property.type === 'Identifier' ? `${owner}.${node.property.name}` : undefined;
  }
}
