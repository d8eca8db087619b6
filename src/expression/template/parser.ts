import { didYouMean } from '../../config/fault.js';
import { numberOf } from '../../json/value.js';
import { CompileError } from '../expression.js';
import { FUNCTIONS } from './functions/table.js';
import { BINARY_OPERATORS, UNARY_OPERATORS } from './operators.js';
import { Scanner } from './scanner.js';
import type { Hole, LogicalOperator, Node, Part } from './syntax.js';

/** Keeps the parser, and the closures made from its tree, far from the end of the stack. */
const MAX_DEPTH = 1000;
const MAX_ARGUMENTS = 1000;

const NAME = /[A-Za-z_]\w*/y;
/** A word that is followed by a property, or that cannot be a number or a call. */
const ROOT_WORD = /\w[\w-]*(?=\.[A-Za-z_[]|\[)|[A-Za-z_]\w*-[\w-]*(?![\w(-])/y;
const NUMBER = /(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const INDEX = /\d+/y;
const UNARY = /[!+-]/y;
const BINARY = /\|\||&&|\?\?|[=!]==?|[<>]=?|[~+*/%-]/y;
const DOT = /\??\.(?!\.)/y;
const CONSTANTS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** From the loosest to the tightest. */
const LEVELS = [
  ['??'],
  ['||'],
  ['&&'],
  ['==', '!=', '===', '!=='],
  ['<', '<=', '>', '>='],
  ['~'],
  ['+', '-'],
  ['*', '/', '%'],
];
const PRECEDENCE = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])));

export const hasExpressions = (source: string): boolean => source.includes('{{');

/**
 * Static text and `{{ }}` expressions, in order. `nodes` are the ids that may stand as roots although they hold hyphens
 * or start with a digit. Throws CompileError.
 */
export function parseTemplate(source: string, nodes: readonly string[] = []): Part[] {
  const parts: Part[] = [];
  let at = 0;
  for (let start = source.indexOf('{{'); start !== -1; start = source.indexOf('{{', at)) {
    if (start > at) parts.push(source.slice(at, start));
    const hole = new Parser(new Scanner(source, start), nodes).hole();
    parts.push(hole);
    at = hole.end;
  }
  if (at < source.length) parts.push(source.slice(at));
  return parts;
}

class Parser {
  #depth = 0;

  constructor(
    private readonly text: Scanner,
    private readonly nodes: readonly string[],
  ) {}

  hole(): Hole {
    const start = this.text.at;
    this.text.expect('{{');
    const node = this.#expression();
    if (this.text.next() === this.text.source.length) throw new CompileError('this "{{" is never closed', start);
    this.text.expect('}}');
    return { node, start, end: this.text.at };
  }

  /** A pipe takes all that is to its left, and its result can be the first operand of more. */
  #expression(): Node {
    const depth = this.#depth;
    let node = this.#conditional(this.#unary());
    while (this.text.eat('|')) {
      this.#deeper();
      const at = this.text.next();
      const name = this.text.match(NAME);
      if (!name) throw this.text.unexpected('the name of a function');
      const args = this.text.eat('(') ? this.#list(')', () => this.#expression()) : [];
      node = this.#conditional(this.#members(call(name, [node, ...args], at)));
    }
    this.#depth = depth;
    return node;
  }

  #conditional(first: Node): Node {
    const test = this.#binary(first, 0);
    if (!this.text.eat('?')) return test;
    this.#deeper();
    const whenTrue = this.#expression();
    this.text.expect(':');
    return { type: 'conditional', test, whenTrue, whenFalse: this.#conditional(this.#unary()), at: test.at };
  }

  #binary(first: Node, loosest: number): Node {
    let left = first;
    for (;;) {
      const operator = this.text.peek(BINARY) ?? '';
      const level = PRECEDENCE.get(operator);
      if (level === undefined || level < loosest) return left;
      this.text.expect(operator);
      this.#deeper();
      const depth = this.#depth;
      const right = this.#binary(this.#unary(), level + 1);
      this.#depth = depth;
      const callee = BINARY_OPERATORS.get(operator);
      left = callee
        ? { type: 'call', name: operator, callee, args: [left, right], at: left.at }
        : { type: 'logical', operator: operator as LogicalOperator, left, right, at: left.at };
    }
  }

  #unary(): Node {
    this.#deeper();
    const at = this.text.next();
    const name = this.text.match(UNARY) ?? '';
    const callee = UNARY_OPERATORS.get(name);
    return callee ? { type: 'call', name, callee, args: [this.#unary()], at } : this.#members(this.#primary());
  }

  #members(first: Node): Node {
    let object = first;
    for (;;) {
      const dotted = this.text.match(DOT) !== undefined;
      let key: Node;
      if (this.text.eat('[')) {
        key = this.#expression();
        this.text.expect(']');
      } else if (dotted) {
        const at = this.text.next();
        const name = this.text.match(NAME) ?? this.text.match(INDEX);
        if (!name) throw this.text.unexpected('the name of a property');
        key = { type: 'literal', value: name, at };
      } else return object;
      this.#deeper();
      object =
        object.type === 'variable' && key.type === 'literal' && typeof key.value === 'string'
          ? { ...object, keys: [...object.keys, key.value] }
          : { type: 'member', object, key, at: object.at };
    }
  }

  #primary(): Node {
    const { text } = this;
    const at = text.next();
    const string = text.string();
    if (string !== undefined) return { type: 'literal', value: string, at };
    if (text.eat('[')) return { type: 'array', items: this.#list(']', () => this.#expression()), at };
    if (text.eat('{')) return { type: 'object', members: this.#list('}', () => this.#objectMember()), at };
    if (text.eat('(')) {
      const inner = this.#expression();
      text.expect(')');
      return inner;
    }
    const node = this.#nodeId();
    if (node) return { type: 'variable', root: node, keys: [], at };
    const number = text.match(NUMBER);
    if (number) return { type: 'literal', value: numberOf(number), at };
    const name = text.match(NAME);
    if (!name) throw text.unexpected('a value');
    if (text.eat('('))
      return call(
        name,
        this.#list(')', () => this.#expression()),
        at,
      );
    const constant = CONSTANTS.get(name);
    return constant === undefined
      ? { type: 'variable', root: name, keys: [], at }
      : { type: 'literal', value: constant, at };
  }

  /** In a workflow, a word with hyphens is a node's id rather than a subtraction, so a typo in it is reported whole. */
  #nodeId(): string | undefined {
    const word = this.nodes.length > 0 ? this.text.peek(ROOT_WORD) : undefined;
    const isId = word !== undefined && (this.nodes.includes(word) || /^[A-Za-z_].*-/.test(word));
    return isId ? this.text.match(ROOT_WORD) : undefined;
  }

  #objectMember(): [string, Node] {
    const key = this.text.string() ?? this.text.match(NAME) ?? this.text.match(INDEX);
    if (key === undefined) throw this.text.unexpected('a key');
    this.text.expect(':');
    return [key, this.#expression()];
  }

  #list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.text.eat(close)) {
      items.push(item());
      if (this.text.eat(close)) break;
      if (!this.text.eat(',')) throw this.text.unexpected(`"," or "${close}"`);
    }
    return items;
  }

  #deeper(): void {
    if (++this.#depth > MAX_DEPTH)
      throw new CompileError('this expression is too long or too deeply nested', this.text.at);
  }
}

function call(name: string, args: Node[], at: number): Node {
  const callee = FUNCTIONS.get(name);
  if (!callee) throw new CompileError(`unknown function ${name}${didYouMean(name, FUNCTIONS.keys())}`, at);
  const [least, most] = callee.arity;
  if (args.length > MAX_ARGUMENTS) throw new CompileError(`a call can have at most ${MAX_ARGUMENTS} arguments`, at);
  if (args.length < least || args.length > most) {
    const count = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
    throw new CompileError(`${name} takes ${count} argument${count === 1 ? '' : 's'}, not ${args.length}`, at);
  }
  return { type: 'call', name, callee, args, at };
}
