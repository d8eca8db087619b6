// Which parts of the scope a program can read. It is given only those, so this must never miss one.
import type { DestructuringAst } from '@jq-tools/jq';
import type { Read } from '../expression.js';
import { type Ast, constantText, isAssignment, keyNode, type Node } from './parser.js';
import { leadingTokens } from './tokens.js';

/** A place under the input or the environment. */
class Place {
  readonly children = new Map<string, Place>();
  /** Something looks at the whole value here, rather than just passing through to a field. */
  used = false;

  child(key: string): Place {
    const child = this.children.get(key) ?? new Place();
    this.children.set(key, child);
    return child;
  }

  reads(path: Read): Read[] {
    if (this.used) return [path];
    // Even a field that goes unused is needed: looking it up fails if its parent is not an object.
    return [...this.children].flatMap(([key, child]) =>
      child.children.size > 0 ? child.reads([...path, key]) : [[...path, key]],
    );
  }
}

/** The places that a value may be. A computed value is none of them, and whatever it was computed from is used. */
type Places = readonly Place[];
/** Variables, and functions that shadow a builtin. */
type Names = ReadonlyMap<string, Places>;

/** Builtins that do nothing with their input but hand it to their arguments. */
export const IGNORES_INPUT = new Set(
  'empty/0 now/0 infinite/0 nan/0 error/1 range/1 range/2 range/3 limit/2 skip/2 nth/2 first/1 last/1 isempty/1 add/1 pow/2 IN/2'.split(
    ' ',
  ),
);

export function readsOf(program: Ast): Read[] {
  const input = new Place();
  const env = new Place();
  new Tracer(env).need(program, [input], new Map([['$ENV', [env]]]));
  return [...input.reads([]).filter(([root]) => root !== 'env'), ...env.reads(['env'])];
}

/** Whether a filter's outputs can depend on its input. `shadowed` are the functions that the program has defined. */
export function readsInput(filter: Ast, shadowed: Iterable<string>): boolean {
  const input = new Place();
  new Tracer(new Place()).need(filter, [input], new Map([...shadowed].map((name) => [name, []])));
  return input.reads([]).length > 0;
}

/** Whether a filter can do more with its input than look up its members. */
export function holdsOnToInput(filter: Ast, shadowed: Iterable<string>): boolean {
  const input = new Place();
  new Tracer(new Place(), true).need(filter, [input], new Map([...shadowed].map((name) => [name, []])));
  return input.used;
}

/** For a program that could not be parsed: what follows a leading `.a.b |` sees nothing else of the input. */
export function readsOfUnparsed(source: string): Read[] {
  const tokens = leadingTokens(source);
  const path: string[] = [];
  let next = 0;
  for (; tokens[next]?.type === 'op' && tokens[next]?.value === '.' && tokens[next + 1]?.type === 'str'; next += 2) {
    path.push(String(tokens[next + 1]?.value));
  }
  const isPiped = tokens[next]?.type === 'op' && tokens[next]?.value === '|' && path[0] !== 'env';
  return [isPiped ? path : [], ...(/\$ENV\b|(?<![.$\w])env\b/.test(source) ? [['env']] : [])];
}

class Tracer {
  constructor(
    private readonly env: Place,
    /** Takes a computed key for the name of one member, which is enough where no reads are wanted. */
    private readonly guessesKeys = false,
  ) {}

  need(node: Ast | undefined, input: Places, names: Names): Places {
    return node ? consume(this.trace(node, input, names)) : [];
  }

  private needAll(nodes: readonly (Ast | string | undefined)[], input: Places, names: Names): Places {
    for (const node of nodes) if (typeof node !== 'string') this.need(node, input, names);
    return [];
  }

  private trace(node: Ast, input: Places, names: Names): Places {
    switch (node.type) {
      case 'identity':
        return input;
      case 'num':
      case 'bool':
      case 'null':
      case 'break':
        return [];
      case 'var':
        return names.get(node.name) ?? [];
      case 'format':
      case 'recursiveDescent':
        return consume(input);
      case 'str':
        return node.interpolated ? this.needAll(node.parts, input, names) : [];
      case 'index':
        return this.index(this.trace(node.expr, input, names), keyNode(node.index), input, names);
      case 'slice':
        return this.needAll([node.expr, node.from, node.to], input, names);
      case 'iterator':
      case 'unary':
      case 'array':
        return this.need(node.expr, input, names);
      case 'object':
        return this.needAll(
          node.entries.flatMap(({ key, value }) => [key, value]),
          input,
          names,
        );
      case 'binary':
        return this.binary(node, input, names);
      case 'if': {
        const branches = [node, ...(node.elifs ?? [])];
        for (const { cond } of branches) this.need(cond, input, names);
        const results = branches.map(({ then }) => this.trace(then, input, names));
        return union(...results, node.else ? this.trace(node.else, input, names) : input);
      }
      case 'try':
        this.need(node.catch, [], names);
        return this.trace(node.body, input, names);
      case 'label':
        return this.trace(node.next, input, names);
      case 'varDeclaration':
        return this.trace(node.next, input, this.declare(node, input, names));
      case 'reduce':
      case 'foreach':
        this.needAll([node.expr, node.init], input, names);
        return this.needAll([node.update, 'extract' in node ? node.extract : undefined], [], hide(names, node.var));
      case 'def': {
        const outer = hide(names, node.name);
        // A call uses its whole input, so the body matters only for the variables that it captures.
        this.need(node.body, [], hide(outer, ...node.args.flatMap(({ name }) => [name, `${name.slice(1)}/0`])));
        return node.next ? this.trace(node.next, input, outer) : [];
      }
      case 'filter':
        return this.call(node, input, names);
    }
  }

  private index(parents: Places, key: Ast, input: Places, names: Names): Places {
    const text = constantText(key);
    if (text !== undefined) return parents.map((parent) => parent.child(text));
    this.need(key, input, names);
    return this.guessesKeys ? parents.map((parent) => parent.child('')) : consume(parents);
  }

  private binary(node: Node<'binary'>, input: Places, names: Names): Places {
    const { operator, left, right } = node;
    if (operator === '|') return this.trace(right, this.trace(left, input, names), names);
    if (operator === ',') return union(this.trace(left, input, names), this.trace(right, input, names));
    if (isAssignment(node)) consume(input);
    return this.needAll([left, right], input, names);
  }

  private declare(node: Node<'varDeclaration'>, input: Places, names: Names): Names {
    const source = this.trace(node.expr, input, names);
    // With `?//`, a variable may come from any of the patterns.
    if (node.destructuring.length > 1) consume(source);
    const [first] = node.destructuring;
    if (first?.type === 'var' && node.destructuring.length === 1) return new Map(names).set(first.name, source);
    const declared = new Map(names);
    const bind = (pattern: DestructuringAst, value: Places): void => {
      if (pattern.type === 'var') {
        declared.set(pattern.name, union(value, declared.get(pattern.name) ?? []));
      } else if (pattern.type === 'arrayDestructuring') {
        for (const element of pattern.destructuring) bind(element, consume(value));
      } else {
        for (const { key, destructuring } of pattern.entries) {
          if (destructuring) bind(destructuring, this.index(value, keyNode(key), value, declared));
          else bind(key, this.index(value, keyNode(key.name.slice(1)), value, declared));
        }
      }
    };
    for (const pattern of node.destructuring) bind(pattern, source);
    return declared;
  }

  private call({ name, args }: Node<'filter'>, input: Places, names: Names): Places {
    const builtin = names.has(name) ? '' : name;
    if (builtin === 'env/0') return [this.env];
    if (builtin === 'has/1' && args[0]) return consume(this.index(input, args[0], input, names));
    this.needAll(args, input, names);
    if (builtin === 'select/1') return input;
    return IGNORES_INPUT.has(builtin) ? [] : consume(input);
  }
}

function consume(places: Places): Places {
  for (const place of places) place.used = true;
  return [];
}

/** More alternatives than this are taken as used, so that the analysis stays linear. */
const MAX_PLACES = 32;

function union(...groups: Places[]): Places {
  const places = [...new Set(groups.flat())];
  return places.length > MAX_PLACES ? consume(places) : places;
}

function hide(names: Names, ...hidden: string[]): Names {
  return new Map([...names, ...hidden.map((name): [string, Places] => [name, []])]);
}
