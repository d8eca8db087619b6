// What is in scope while a program is compiled. A function is inlined where it is called, unless it is recursive.
import type { ArgAst, DestructuringAst } from '@jq-tools/jq';
import { type Ast, callsItself, constantText, keyNode, type Node, numberNode } from '../parser.js';
import { holdsOnToInput, readsInput } from '../reads.js';
import { Unsupported } from '../tokens.js';
import type { PathFilter } from './paths.js';
import { prelude } from './prelude.js';
import type { Filter } from './run.js';

/** Inlining can multiply a program's size; this bounds the time and memory of a load. */
const MAX_NODES = 20_000;

export interface Translators {
  filter(node: Ast, context: Context): Filter;
  path(node: Ast, context: Context): PathFilter;
}

/** A function, or an argument, which is a function with no parameters. */
export interface Definition {
  params: readonly ArgAst[];
  body: Ast;
  context: Context;
  isRecursive?: boolean;
}

/** What a name means inside a recursive function: that function, or an argument that is known only at run time. */
export type Callable = (args: readonly Ast[], caller: Context) => Filter;

/** A number is the slot of a variable or a label. */
type Meaning = number | Definition | Callable;

interface Compilation {
  nodes: number;
  slots: number;
  /** The earliest slot that was read since this was last reset. */
  earliest: number;
  prelude?: Context;
}

export class Context {
  constructor(
    private readonly translators: Translators,
    private readonly shared: Compilation = { nodes: 0, slots: 1, earliest: Infinity },
    private readonly entry?: { name: string; meaning: Meaning; outer: Context },
  ) {}

  filter(node: Ast): Filter {
    this.count();
    return this.translators.filter(node, this);
  }

  /** Also says whether the filter reads no variable from outside itself. */
  closedFilter(node: Ast): { filter: Filter; isClosed: boolean } {
    const { shared } = this;
    const { earliest, slots } = shared;
    shared.earliest = Infinity;
    const filter = this.filter(node);
    const isClosed = shared.earliest >= slots;
    shared.earliest = Math.min(earliest, shared.earliest);
    return { filter, isClosed };
  }

  /** Compiles `node` to say where its outputs lie, as on the left of an assignment. */
  path(node: Ast): PathFilter {
    this.count();
    return this.translators.path(node, this);
  }

  count(): void {
    if (++this.shared.nodes > MAX_NODES) throw new Unsupported('a program this large');
  }

  with(name: string, meaning: Meaning): Context {
    return new Context(this.translators, this.shared, { name, meaning, outer: this });
  }

  private find(name: string): Meaning | undefined {
    for (let { entry } = this; entry; entry = entry.outer.entry) if (entry.name === name) return entry.meaning;
    return undefined;
  }

  slotOf(variable: string): number | undefined {
    const slot = this.find(variable) as number | undefined;
    this.shared.earliest = Math.min(this.shared.earliest, slot ?? Infinity);
    return slot;
  }

  newSlot(): number {
    return this.shared.slots++;
  }

  declare(variable: string): { slot: number; inner: Context } {
    const slot = this.newSlot();
    return { slot, inner: this.with(variable, slot) };
  }

  /** Skips the definitions that `node` starts with, and brings them into scope. */
  define(node: Ast): { body: Ast; inner: Context } {
    if (node.type !== 'def') return { body: node, inner: this };
    if (!node.next) throw new Unsupported('a definition with no program after it');
    const definition = { params: node.args, body: node.body, context: this, isRecursive: callsItself(node) };
    return this.with(node.name, definition).define(node.next);
  }

  /** The program's own function of that name, else the prelude's. Undefined for any other builtin. */
  resolve(name: string): Definition | Callable | undefined {
    this.shared.prelude ??= new Context(this.translators, this.shared).define(prelude()).inner;
    const meaning = (this.find(name) ?? this.shared.prelude.find(name)) as Definition | Callable | undefined;
    // What it reads is not compiled here.
    if (typeof meaning === 'function') this.shared.earliest = 0;
    return meaning;
  }

  /** The body of the function that `call` names, with its arguments in scope. Undefined if it cannot be inlined. */
  expand({ name, args }: Node<'filter'>): { body: Ast; inner: Context } | undefined {
    const definition = this.resolve(name);
    if (typeof definition !== 'object' || definition.isRecursive) return undefined;
    const meanings = args.map((body) => ({ params: [], body, context: this }));
    return withArguments(definition, definition.context, meanings);
  }

  private get defined(): string[] {
    const names: string[] = [];
    for (let { entry } = this; entry; entry = entry.outer.entry) names.push(entry.name);
    return names;
  }

  readsInput(node: Ast): boolean {
    return readsInput(node, this.defined);
  }

  holdsOnToInput(node: Ast): boolean {
    return holdsOnToInput(node, this.defined);
  }
}

/** `def f($a): body` is `def f(a): a as $a | body`. */
export function withArguments({ params, body }: Definition, outer: Context, meanings: readonly Meaning[]) {
  const names = params.map((param) => (param.type === 'varArg' ? `${param.name.slice(1)}/0` : param.name));
  if (new Set(names).size < names.length) throw new Unsupported('a repeated parameter');
  const bound = { body, inner: outer };
  for (const [i, param] of [...params.entries()].reverse()) {
    const name = names[i] as string;
    bound.inner = bound.inner.with(name, meanings[i] as Meaning);
    if (param.type === 'varArg') bound.body = declaration({ type: 'filter', name, args: [] }, param.name, bound.body);
  }
  return bound;
}

function declaration(expr: Ast, name: string, next: Ast): Node<'varDeclaration'> {
  return { type: 'varDeclaration', expr, destructuring: [{ type: 'var', name }], next };
}

/** Not a name that a program can write. */
const WHOLE = '$ whole';

/** Rewrites `as [$a, {b: $c}]` as bindings of one variable each. */
export function simpleBinding({ expr, destructuring, next }: Node<'varDeclaration'>) {
  const [pattern] = destructuring;
  if (!pattern || destructuring.length > 1) throw new Unsupported('the operator ?//');
  if (pattern.type === 'var') return { source: expr, variable: pattern.name, body: next };
  const parts = partsOf(pattern, { type: 'var', name: WHOLE });
  if (new Set(parts.map(([name]) => name)).size < parts.length) throw new Unsupported('a variable bound twice');
  const body = parts.reduceRight<Ast>((inner, [name, part]) => declaration(part, name, inner), next);
  return { source: expr, variable: WHOLE, body };
}

function partsOf(pattern: DestructuringAst, expr: Ast): [variable: string, value: Ast][] {
  if (pattern.type === 'var') return [[pattern.name, expr]];
  const member = (index: Ast): Ast => ({ type: 'index', expr, index });
  const parts =
    pattern.type === 'arrayDestructuring'
      ? pattern.destructuring.flatMap((item, i) => partsOf(item, member(numberNode(i))))
      : pattern.entries.flatMap(({ key, destructuring }) => {
          if (!destructuring) return partsOf(key, member(keyNode(key.name.slice(1))));
          if (constantText(key) === undefined) throw new Unsupported('a computed key in a pattern');
          return partsOf(destructuring, member(keyNode(key)));
        });
  if (parts.length === 0) throw new Unsupported('an empty pattern');
  return parts;
}
