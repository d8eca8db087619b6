// What is in scope while a program is compiled. Functions are inlined where they are called.
import type { ArgAst, DestructuringAst } from '@jq-tools/jq';
import { type Ast, constantText, keyNode, type Node, numberNode } from '../parser.js';
import { readsInput } from '../reads.js';
import { Unsupported } from '../tokens.js';
import type { PathFilter } from './paths.js';
import type { Filter } from './run.js';

/** Inlining can multiply a program's size; this bounds the time and memory of a load. */
const MAX_NODES = 20_000;

export interface Translators {
  filter(node: Ast, context: Context): Filter;
  path(node: Ast, context: Context): PathFilter;
}

interface Definition {
  params: readonly ArgAst[];
  body: Ast;
  context: Context;
}

/** A variable's slot, a function, or a function seen from its own body. */
type Meaning = number | Definition | 'recursive';

export class Context {
  constructor(
    private readonly translators: Translators,
    private readonly totals = { nodes: 0, slots: 0 },
    private readonly entry?: { name: string; meaning: Meaning; outer: Context },
  ) {}

  filter(node: Ast): Filter {
    this.count();
    return this.translators.filter(node, this);
  }

  /** Compiles `node` to say where its outputs lie, as on the left of an assignment. */
  path(node: Ast): PathFilter {
    this.count();
    return this.translators.path(node, this);
  }

  private count(): void {
    if (++this.totals.nodes > MAX_NODES) throw new Unsupported('a program this large');
  }

  private with(name: string, meaning: Meaning): Context {
    return new Context(this.translators, this.totals, { name, meaning, outer: this });
  }

  private find(name: string): Meaning | undefined {
    for (let { entry } = this; entry; entry = entry.outer.entry) if (entry.name === name) return entry.meaning;
    return undefined;
  }

  slotOf(variable: string): number | undefined {
    return this.find(variable) as number | undefined;
  }

  declare(variable: string): { slot: number; inner: Context } {
    const slot = this.totals.slots++;
    return { slot, inner: this.with(variable, slot) };
  }

  /** Skips the definitions that `node` starts with, and brings them into scope. */
  define(node: Ast): { body: Ast; inner: Context } {
    if (node.type !== 'def') return { body: node, inner: this };
    if (!node.next) throw new Unsupported('a definition with no program after it');
    const definition = { params: node.args, body: node.body, context: this.with(node.name, 'recursive') };
    return this.with(node.name, definition).define(node.next);
  }

  /** The body of the function that `call` names, with its arguments in scope. Undefined if none is defined. */
  expand({ name, args }: Node<'filter'>, caller: Context = this): { body: Ast; inner: Context } | undefined {
    const definition = this.find(name);
    if (definition === 'recursive') throw new Unsupported(`the recursive function ${name}`);
    if (typeof definition !== 'object') return undefined;
    const names = definition.params.map((param) => (param.type === 'varArg' ? `${param.name.slice(1)}/0` : param.name));
    if (new Set(names).size < names.length) throw new Unsupported('a repeated parameter');
    let { body, context: inner } = definition;
    for (const [i, param] of [...definition.params.entries()].reverse()) {
      const argument = names[i] as string;
      inner = inner.with(argument, { params: [], body: args[i] as Ast, context: caller });
      if (param.type === 'varArg') body = declaration({ type: 'filter', name: argument, args: [] }, param.name, body);
    }
    return { body, inner };
  }

  /** Continues this compilation with nothing of the program's in scope. */
  fresh(): Context {
    return new Context(this.translators, this.totals);
  }

  readsInput(node: Ast): boolean {
    const defined: string[] = [];
    for (let { entry } = this; entry; entry = entry.outer.entry) defined.push(entry.name);
    return readsInput(node, defined);
  }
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
