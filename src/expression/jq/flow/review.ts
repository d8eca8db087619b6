// Follows the input and each parsed body through a program, to find two mistakes at load.
// It may miss one in a contrived program, but should never cry wolf.
import type { DestructuringAst } from '@jq-tools/jq';
import type { Read } from '../../expression.js';
import { type Ast, callsItself, constantText, elseBranch, isAssignment, keyNode, type Node } from '../parser.js';
import {
  carried,
  either,
  everythingIn,
  type Facts,
  holding,
  holdsInput,
  membersOf,
  NOTHING,
  only,
  textOf,
} from './facts.js';
import { builtinSketches } from './sketches.js';

export interface Review {
  /** The result can be, or hold, the whole input or an edit of it. */
  givesInput: boolean;
  /** The variables whose `.json` the program uses with no visible thought for null. */
  needsJson: string[];
  /** Likewise each `.form` and `.xml`, where no branch leads around it. */
  needsMarkup: Read[];
}

/** The variables that have a body. */
export const MESSAGES = ['request', 'response', 'renderedRequest', 'request_transformed', 'event'];
/** Functions are followed into each call, which can multiply a program's size. */
const MAX_VISITS = 30_000;

interface Closure {
  params: Node<'def'>['args'];
  body: Ast;
  names: Names;
  isRecursive?: boolean;
}

type Names = { name: string; meaning: Facts | Closure; outer: Names } | undefined;

function find(names: Names, name: string): Facts | Closure | undefined {
  for (let at = names; at; at = at.outer) if (at.name === name) return at.meaning;
  return undefined;
}

function define(node: Node<'def'>, outer: Names): Names {
  const closure: Closure = { params: node.args, body: node.body, names: outer, isRecursive: callsItself(node) };
  closure.names = { name: node.name, meaning: closure, outer };
  return closure.names;
}

let builtins: Names;

export function review(program: Ast): Review {
  if (!builtins)
    for (let at = builtinSketches(); at.type === 'def'; at = at.next as Ast) builtins = define(at, builtins);
  const flow = new Flow();
  const givesInput = holdsInput(flow.of(program, [{ kind: 'input' }], builtins));
  const trusted = [...flow.used].filter((place) => !flow.tested.has(place)).map((place) => place.split('.'));
  return {
    givesInput,
    needsJson: trusted.flatMap(([root = '', member]) => (member === 'json' ? root : [])),
    needsMarkup: trusted.filter(([, member]) => member !== 'json'),
  };
}

class Flow {
  readonly used = new Set<string>();
  readonly tested = new Set<string>();
  /** How many `//` and `try` stand ready for what is being followed. */
  private guards = 0;
  /** How many conditions decide whether it runs. */
  private branches = 0;
  private visits = 0;
  /** The recursive functions being followed. Their tests are for the values further down. */
  private readonly recursing: Closure[] = [];

  of(node: Ast | undefined, input: Facts, names: Names): Facts {
    if (!node || ++this.visits > MAX_VISITS) return NOTHING;
    const of = (part: Ast | undefined) => this.of(part, input, names);
    switch (node.type) {
      case 'identity':
        return input;
      case 'recursiveDescent':
        return everythingIn(input);
      case 'var':
        return (find(names, node.name) as Facts | undefined) ?? NOTHING;
      case 'format':
        return textOf(input);
      case 'str':
        return node.interpolated ? textOf(either(...node.parts.map((part) => of(keyNode(part))))) : NOTHING;
      case 'index':
        of(keyNode(node.index));
        return this.member(of(node.expr), constantText(node.index));
      case 'slice':
        either(of(node.from), of(node.to));
        return carried(of(node.expr));
      case 'iterator':
        return membersOf(of(node.expr));
      case 'unary':
        of(node.expr);
        return NOTHING;
      case 'array':
        return holding(of(node.expr));
      case 'object':
        for (const { key } of node.entries) of(keyNode(key));
        return either(...node.entries.map(({ key, value }) => holding(of(value), constantText(key))));
      case 'binary':
        return this.binary(node, input, names);
      case 'if':
        this.test(of(node.cond));
        return either(this.branch(node.then, input, names), this.branch(elseBranch(node), input, names));
      case 'try':
        return either(this.guarded(node.body, input, names), this.branch(node.catch, NOTHING, names));
      case 'label':
        return of(node.next);
      case 'varDeclaration': {
        const source = of(node.expr);
        const bound = node.destructuring.reduce<Names>((outer, pattern) => this.bind(pattern, source, outer), names);
        return this.of(node.next, input, bound);
      }
      case 'reduce':
      case 'foreach': {
        const inner = { name: node.var, meaning: of(node.expr), outer: names };
        const state = this.of(node.update, of(node.init), inner);
        return 'extract' in node && node.extract ? this.of(node.extract, state, inner) : state;
      }
      case 'def':
        return this.of(node.next, input, define(node, names));
      case 'filter':
        return this.call(node, input, names);
      default:
        return NOTHING;
    }
  }

  private test(facts: Facts): Facts {
    if (this.recursing.length > 0) return NOTHING;
    for (const fact of facts) if (fact.kind === 'parsed') this.tested.add(fact.place);
    return NOTHING;
  }

  private guarded(node: Ast, input: Facts, names: Names): Facts {
    this.guards++;
    const facts = this.of(node, input, names);
    this.guards--;
    return facts;
  }

  private branch(node: Ast | undefined, input: Facts, names: Names): Facts {
    this.branches++;
    const facts = this.of(node, input, names);
    this.branches--;
    return facts;
  }

  private member(facts: Facts, key: string | undefined): Facts {
    const found = facts.map((fact): Facts => {
      // Which item of a list is which is not kept, so none is taken to hold the input.
      if (fact.kind === 'holder') return key !== undefined && fact.key === key ? fact.inner : NOTHING;
      if (fact.kind === 'input' && key && MESSAGES.includes(key)) return [{ kind: 'message', root: key }];
      if (fact.kind !== 'message' || (key !== 'json' && key !== 'form' && key !== 'xml')) return NOTHING;
      const place = `${fact.root}.${key}`;
      // `.json` fails where it is read, but the others before the program starts.
      if (this.guards === 0 && (key === 'json' || this.branches === 0)) this.used.add(place);
      return [{ kind: 'parsed', place }];
    });
    return either(...found);
  }

  private bind(pattern: DestructuringAst, value: Facts, outer: Names): Names {
    if (pattern.type === 'var') return { name: pattern.name, meaning: value, outer };
    if (pattern.type === 'arrayDestructuring') {
      return pattern.destructuring.reduce<Names>((names, item) => this.bind(item, NOTHING, names), outer);
    }
    return pattern.entries.reduce<Names>((names, { key, destructuring }) => {
      const name = destructuring ? constantText(key) : key.name.slice(1);
      return this.bind(destructuring ?? key, this.member(value, name), names);
    }, outer);
  }

  private binary(node: Node<'binary'>, input: Facts, names: Names): Facts {
    const { operator } = node;
    if (operator === '//') {
      const first = this.guarded(node.left, input, names);
      return either(this.test(first), first, this.branch(node.right, input, names));
    }
    const left = this.of(node.left, input, names);
    const right = this.of(node.right, operator === '|' || operator === '|=' ? left : input, names);
    if (operator === '|') return right;
    if (operator === ',') return either(left, right);
    if (operator === '+' || operator === '*') return carried(either(left, right));
    if (operator === '//=') this.test(left);
    if (isAssignment(node)) return either(carried(input), holding(right, firstField(node.left)));
    return ['==', '!=', 'and', 'or'].includes(operator) ? this.test(either(left, right)) : NOTHING;
  }

  private call({ name, args }: Node<'filter'>, input: Facts, names: Names): Facts {
    const closure = find(names, name) as Closure | undefined;
    if (!closure) return this.primitive(name, args, input, names);
    if (this.recursing.includes(closure)) return NOTHING;
    let inner = closure.names;
    for (const [i, param] of closure.params.entries()) {
      const [body, isValue] = [args[i] as Ast, param.type === 'varArg'];
      inner = {
        name: isValue ? `${param.name.slice(1)}/0` : param.name,
        meaning: { params: [], body, names },
        outer: inner,
      };
      if (isValue) inner = { name: param.name, meaning: this.of(body, input, names), outer: inner };
    }
    if (closure.isRecursive) this.recursing.push(closure);
    const facts = this.of(closure.body, input, inner);
    if (closure.isRecursive) this.recursing.pop();
    return facts;
  }

  private primitive(name: string, args: readonly Ast[], input: Facts, names: Names): Facts {
    // An unknown builtin may apply its arguments to the parts of its input, so a test in one is not a test of `.json`.
    const given = args.map((argument) => this.of(argument, name === '_test/1' ? input : carried(input), names));
    switch (name) {
      case '_test/1':
        return this.test(either(...given));
      case 'not/0':
        return this.test(input);
      case '_kept/0':
        return carried(input);
      case '_certain/0':
        return input.filter((fact) => !(fact.kind === 'input' && fact.loose));
      case '_not_object/0':
        return only(input, 'text', 'parsed');
      case 'fromjson/0':
        return either(...input.map((fact) => (fact.kind === 'text' ? fact.inner : NOTHING)));
      default:
        return NOTHING;
    }
  }
}

/** `a` in `.a.b[0]`. */
function firstField(path: Ast): string | undefined {
  if (path.type !== 'index' && path.type !== 'iterator' && path.type !== 'slice') return undefined;
  return path.expr.type === 'identity' && path.type === 'index' ? constantText(path.index) : firstField(path.expr);
}
