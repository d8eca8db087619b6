// The parser of @jq-tools/jq, corrected wherever its grammar differs from jq 1.8's. Each override names the difference.
import type { AssignmentOperator, AtomAst, BinaryOperator, ExpressionAst, ObjectEntryAst } from '@jq-tools/jq';
import { Parser } from '@jq-tools/jq/src/lib/parser/Parser.js';
import type { Tokenizer } from '@jq-tools/jq/src/lib/parser/Tokenizer.js';
import { TokenStream } from './token-stream.js';
import { type Token, tokenize, Unsupported } from './tokens.js';

export type Ast = ExpressionAst;
export type Node<Type extends Ast['type']> = Extract<Ast, { type: Type }>;

/** Keeps every recursion over a program, at load and at run time, well within the stack. */
const MAX_TOKENS = 4000;
const MAX_NESTING = 100;
/** Not a name that a program can write. */
const LOOP_ITEM = '$ item';
const COMMA = Parser.getPrecedence(',');
const NON_ASSOCIATIVE = [Parser.getPrecedence('='), Parser.getPrecedence('==')];

/** Throws Unsupported. In the result, a `short` try guards only the last step of a path, as `.a.b?` does. */
export function parseProgram(source: string): Ast {
  const tokens = [...tokenize(source)];
  if (tokens.length > MAX_TOKENS) throw new Unsupported('a program this long');
  const { expr } = new CorrectedParser(new TokenStream(tokens)).parse();
  if (!expr) throw new Unsupported('an empty program');
  return expr;
}

class CorrectedParser extends Parser {
  private nesting = 0;

  constructor(private readonly tokens: TokenStream) {
    super(tokens as unknown as Tokenizer);
  }

  override parseExpression(): Ast {
    return this.parseList('|', () => this.parseList(',', () => this.parseOperand()));
  }

  private parseList(operator: '|' | ',', parseItem: () => Ast): Ast {
    const left = parseItem();
    if (!this.tokens.take(operator)) return left;
    return { type: 'binary', operator, left, right: this.parseList(operator, parseItem) };
  }

  /** `1 + 2 as $x` binds the sum, not the 2; `def` and `label` can stand only here. */
  private parseOperand(): Ast {
    if (this.tokens.is('def') || this.tokens.is('label')) return super.parseAtomOrControlStructure();
    return super.maybeVariable(() => this.parseOperation());
  }

  override maybeVariable(parseTerm: () => Ast): Ast {
    return parseTerm();
  }

  private parseOperation(above = COMMA): Ast {
    return this.maybeBinary(this.parseAtomOrControlStructure(), above);
  }

  /** `a - (b - c)` keeps its parentheses, and `a < b < c` is an error. */
  override maybeBinary(first: Ast, above = COMMA): Ast {
    let left = first;
    for (let previous = 0; ; ) {
      const token = this.tokens.peek();
      if (token?.type !== 'op' && token?.type !== 'kw') return left;
      const precedence = Parser.getPrecedence(token.value) ?? 0;
      if (precedence <= above) return left;
      if (token.value === '?//' || (precedence === previous && NON_ASSOCIATIVE.includes(precedence))) {
        throw this.tokens.croak();
      }
      this.tokens.next();
      left = { type: 'binary', operator: token.value as BinaryOperator, left, right: this.parseOperation(precedence) };
      previous = precedence;
    }
  }

  /** `if`, `reduce` and `foreach` are terms, so they can be indexed. */
  override parseAtomOrControlStructure(): Ast {
    const { tokens } = this;
    if (tokens.is('def') || tokens.is('label') || ++this.nesting > MAX_NESTING) throw tokens.croak();
    const term = super.parseAtomOrControlStructure();
    this.nesting--;
    return ['if', 'reduce', 'foreach'].includes(term.type) ? this.atomMaybe(() => term) : term;
  }

  /** The body and the handler are terms: `try a | b` does not guard `b`. */
  override parseTry(): Node<'try'> {
    this.tokens.next();
    const body = this.parseAtomOrControlStructure();
    const handler = this.tokens.take('catch') ? this.parseAtomOrControlStructure() : undefined;
    return { type: 'try', short: false, body, catch: handler };
  }

  override parseReduce(): Node<'reduce'> {
    const loop = this.parseLoop();
    if (loop.extract) throw this.tokens.croak();
    return { type: 'reduce', ...loop };
  }

  override parseForeach(): Node<'foreach'> {
    return { type: 'foreach', ...this.parseLoop() };
  }

  /** The items may be any operation, and may be taken apart by a pattern. */
  private parseLoop(): Omit<Node<'foreach'>, 'type'> {
    const { tokens } = this;
    tokens.next();
    const expr = this.parseOperation();
    tokens.expect('as');
    const pattern = this.parseDestructuring();
    const name = pattern.type === 'var' ? pattern.name : LOOP_ITEM;
    const parseStep = (): Ast => {
      const next = this.parseExpression();
      if (pattern.type === 'var') return next;
      return { type: 'varDeclaration', expr: { type: 'var', name }, destructuring: [pattern], next };
    };
    tokens.expect('(');
    const init = this.parseExpression();
    tokens.expect(';');
    const update = parseStep();
    const extract = tokens.take(';') ? parseStep() : undefined;
    tokens.expect(')');
    return { expr, var: name, init, update, extract };
  }

  /** `(.a.b)?` guards both steps. */
  override maybeShortTry(parseTerm: () => Ast): Ast {
    const body = parseTerm();
    if (!this.tokens.is('?')) return body;
    const short = ['index', 'slice', 'iterator'].includes(body.type) && !this.tokens.is(')', -1);
    this.tokens.next();
    return this.atomMaybe(() => ({ type: 'try', short, body }));
  }

  /** A field needs its dot, and a dot needs its field or index: `.a.[1:]` is an error. */
  override maybeSimpleIndex(parseTerm: () => Ast): Ast {
    const expr = parseTerm();
    const { tokens } = this;
    const isField = (ahead: number) => tokens.peek(ahead)?.type === 'str';
    if (tokens.is('.') && (isField(1) || (tokens.is('[', 1) && !tokens.opensSlice(1)))) tokens.next();
    if (!tokens.is('.', -1) || !isField(0)) return expr;
    const index = this.parseStr();
    return this.atomMaybe(() => ({ type: 'index', expr, index }));
  }

  /** `f()` is an error. */
  override parseFilter(): Node<'filter'> {
    if (this.tokens.is('(', 1) && this.tokens.is(')', 2)) throw this.tokens.croak();
    return super.parseFilter();
  }

  /** Adds `{$name}`, `{$name: value}` and `{"name"}`, and leaves no entry in short form. */
  override parseEntry(): ObjectEntryAst {
    const { tokens } = this;
    const first = tokens.peek();
    const key = this.parseKey();
    if (tokens.take(':')) return { key, value: this.parseList('|', () => this.parseOperation()) };
    if (first?.type === 'var') return { key: textNode(first.value.slice(1)), value: key };
    if (first?.type === 'punc' || key.type !== 'str' || key.interpolated) throw tokens.croak();
    return { key, value: { type: 'index', expr: { type: 'identity' }, index: key } };
  }

  private parseKey(): Ast {
    const { tokens } = this;
    const first = tokens.peek();
    if (first?.type === 'str') return this.parseStr();
    if (first?.type === 'var') return this.parseVar();
    tokens.next();
    if (first && ['ident', 'kw', 'bool', 'null'].includes(first.type)) return textNode(first.text);
    if (!tokens.is('(', -1)) throw tokens.croak();
    const key = this.parseExpression();
    tokens.expect(')');
    return key;
  }
}

function textNode(value: string): AtomAst {
  return { type: 'str', interpolated: false, value };
}

/** The text of a string with nothing interpolated. */
export function constantText(node: Ast | string): string | undefined {
  if (typeof node === 'string') return node;
  return node.type === 'str' && !node.interpolated ? node.value : undefined;
}

/** The library leaves a constant key as a bare string. */
export function keyNode(key: Ast | string): Ast {
  return typeof key === 'string' ? textNode(key) : key;
}

/** A number node is its token, so it still knows how it was written. */
export function numberSource(node: Node<'num'>): string {
  return (node as Token).text;
}

export function numberNode(value: number): Ast {
  const token: Token = { type: 'num', value, text: String(value), offset: 0 };
  return token;
}

/** `elif` as an `if` inside `else`, and a missing `else` as `.`. */
export function elseBranch({ elifs: [next, ...elifs] = [], else: otherwise }: Node<'if'>): Ast {
  return next ? { type: 'if', ...next, elifs, else: otherwise } : (otherwise ?? { type: 'identity' });
}

export type AssignmentNode = Node<'binary'> & { operator: AssignmentOperator };

export function isAssignment(node: Ast): node is AssignmentNode {
  return node.type === 'binary' && node.operator.endsWith('=') && !['==', '!=', '<=', '>='].includes(node.operator);
}

/** Whether a call of that name and arity stands anywhere in `tree`, whichever function it means there. */
function mentions(tree: unknown, name: string): boolean {
  if (typeof tree !== 'object' || tree === null) return false;
  const node = tree as Ast;
  return (node.type === 'filter' && node.name === name) || Object.values(tree).some((part) => mentions(part, name));
}

const recursive = new WeakMap<Ast, boolean>();

export function callsItself(definition: Node<'def'>): boolean {
  if (!recursive.has(definition)) recursive.set(definition, mentions(definition.body, definition.name));
  return recursive.get(definition) as boolean;
}
