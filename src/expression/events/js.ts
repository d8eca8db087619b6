// Follows the events through a JavaScript program, from each mention of `response` to where the value is used.
import type * as ES from 'estree';
import type { ExpressionSpec } from '../expression.js';
import { type Analysis, analyzeProgram, childrenOf, isDataKey, staticKey } from '../js/analysis.js';
import { parseProgram, rangeOf } from '../js/parse.js';
import { type EventUse, NEAR_END, spans, type Traces, Untraceable } from './traces.js';

type Callback = ES.ArrowFunctionExpression | ES.FunctionExpression;

/** Array methods that only test what their callback gives. */
const TESTS = /^(filter|find|findLast|some|every)$/;
const CHANGES_NOTHING =
  /^(Number|String|Boolean|parseInt|parseFloat|isArray|isFinite|isInteger|includes|startsWith|endsWith|at)$/;

const isCallback = (node: ES.Node | undefined): node is Callback =>
  node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression';

const isNamed = (node: ES.Node | undefined, name: string) => node?.type === 'Identifier' && node.name === name;

function numberIn(node: ES.Node | undefined): number | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'number' ? node.value : undefined;
  const negated = node?.type === 'UnaryExpression' && node.operator === '-' ? numberIn(node.argument) : undefined;
  return negated && -negated;
}

function calledName({ callee }: ES.CallExpression): string {
  if (callee.type === 'MemberExpression') return staticKey(callee) ?? '';
  return callee.type === 'Identifier' ? callee.name : '';
}

/** Whether it may keep a tally of its own. */
function hasEffects(node: ES.Node): boolean {
  if (/^(Assignment|Update|New|TaggedTemplate)Expression$/.test(node.type)) return true;
  return (
    (node.type === 'CallExpression' && !CHANGES_NOTHING.test(calledName(node))) || childrenOf(node).some(hasEffects)
  );
}

export function traceJs(spec: ExpressionSpec, events: EventUse): void {
  const { text, tree } = parseProgram(spec.source);
  const analysis = analyzeProgram(tree, spec);
  const hidesUses = (node: ES.Node) => node.type === 'WithStatement' || isNamed(node, 'arguments');
  if (analysis.reads.some((read) => read.length === 0) || analysis.nodes.some(hidesUses)) throw new Untraceable();
  const tracer = new Tracer(events, analysis, text);
  const mentions = analysis.globals.filter(({ name }) => name === 'response');
  for (const mention of mentions) tracer.follow(mention, [{ kind: 'response' }]);
}

class Tracer {
  /** The nodes that hold an event taken from an end of the stream. */
  private readonly picking = new Set<ES.Node>();
  /** The functions that were given to a method of the events, which is therefore a real array's. */
  private readonly callbacks = new Set<ES.Node>();

  constructor(
    private readonly events: EventUse,
    private readonly analysis: Analysis,
    private readonly text: string,
  ) {}

  /** `node` evaluates to such a value. */
  follow(node: ES.Node, traces: Traces): void {
    if (!traces.length) return;
    this.events.step();
    const step = () => this.followInto(this.parentOf(node), node, traces) || this.events.use(traces);
    if (this.standsIn(node)) this.events.standIn(step);
    else step();
  }

  private parentOf(node: ES.Node): ES.Node | undefined {
    return this.analysis.parents.get(node);
  }

  private repeats(node: ES.Node | undefined): boolean {
    return node !== undefined && (/^(For|While|DoWhile)|Function/.test(node.type) || this.repeats(this.parentOf(node)));
  }

  /** Whether it is in `b` of `a ?? b`, where `a` has been seen to take an event from an end. */
  private standsIn(node: ES.Node): boolean {
    const parent = this.parentOf(node);
    if (!parent) return false;
    const isSecond = parent.type === 'LogicalExpression' && parent.operator !== '&&' && parent.right === node;
    return (isSecond && this.picking.has(parent.left)) || this.standsIn(parent);
  }

  /** False if it cannot tell what `parent` does with the value. */
  private followInto(parent: ES.Node | undefined, node: ES.Node, traces: Traces): boolean {
    const { events } = this;
    switch (parent?.type) {
      case 'ChainExpression':
        this.follow(parent, traces);
        return true;
      case 'MemberExpression':
        return parent.object === node && this.member(parent, traces);
      case 'VariableDeclarator':
        return this.bind(parent.id, traces);
      case 'ForOfStatement': {
        const [declared] = parent.left.type === 'VariableDeclaration' ? parent.left.declarations : [];
        return parent.right === node && this.bind(declared?.id, events.each(traces));
      }
      case 'SpreadElement': {
        const list = this.parentOf(parent);
        if (list?.type !== 'ArrayExpression') return false;
        this.follow(list, [{ kind: 'list', items: events.items(traces), spans: spans(traces) }]);
        return true;
      }
      case 'LogicalExpression':
        events.glance(traces);
        if (parent.right === node || parent.operator !== '&&') this.follow(parent, traces);
        return true;
      case 'ConditionalExpression':
        if (parent.test === node) events.glance(traces);
        else this.follow(parent, traces);
        return true;
      default:
        if (!this.onlyTests(parent, node, traces)) return false;
        events.glance(traces);
        return true;
    }
  }

  private onlyTests(parent: ES.Node | undefined, node: ES.Node, traces: Traces): boolean {
    if (parent?.type === 'IfStatement') return true;
    if (parent?.type === 'UnaryExpression') return parent.operator === '!' || parent.operator === 'typeof';
    if (parent?.type === 'ArrowFunctionExpression') {
      const call = this.parentOf(parent);
      return (
        call?.type === 'CallExpression' &&
        parent.body === node &&
        this.callbacks.has(parent) &&
        TESTS.test(calledName(call))
      );
    }
    if (parent?.type !== 'BinaryExpression' || parent.left !== node) return false;
    const { operator, right } = parent;
    if (traces.every(({ kind }) => kind === 'count')) return /^([!=]==?|>)$/.test(operator) && numberIn(right) === 0;
    const isNothing = (right.type === 'Literal' && right.raw === 'null') || isNamed(right, 'undefined');
    return isNothing && /^[!=]==?$/.test(operator);
  }

  private member(access: ES.MemberExpression, traces: Traces): boolean {
    const { events } = this;
    const [name, outer] = [staticKey(access), this.parentOf(access)];
    if (outer?.type === 'CallExpression' && outer.callee === access) return this.method(outer, traces);
    if (outer?.type === 'ChainExpression' || outer?.type === 'TaggedTemplateExpression') {
      const user = outer.type === 'ChainExpression' ? this.parentOf(outer) : outer;
      if (user?.type === 'TaggedTemplateExpression' || (user?.type === 'CallExpression' && user.callee === outer))
        return false;
    }
    const index = /^\d+$/.test(name ?? '') ? Number(name) : this.fromEnd(access);
    if (index !== undefined) this.pick(access, traces, index);
    else if (name === 'length') this.length(access, traces);
    else if (isDataKey(name)) this.follow(access, events.member(traces, name));
    else return false;
    return true;
  }

  /** -1 for `list[list.length - 1]`. */
  private fromEnd(access: ES.Node | undefined): number | undefined {
    if (access?.type !== 'MemberExpression' || access.property.type !== 'BinaryExpression') return undefined;
    const { operator, left, right } = access.property;
    const [list, measured] = [access.object, left].map((node) => this.text.slice(...rangeOf(node)));
    const back = operator === '-' && measured === `${list}.length` ? numberIn(right) : undefined;
    return back && -back;
  }

  private length(access: ES.MemberExpression, traces: Traces): void {
    const count = this.events.length(traces);
    const difference = this.parentOf(access);
    const outer = difference && this.parentOf(difference);
    const findsEnd = outer?.type === 'MemberExpression' && outer.property === difference && this.fromEnd(outer);
    if (!findsEnd) this.follow(access, count);
  }

  private pick(node: ES.Node, traces: Traces, index: number | undefined): void {
    const { picks } = this.events;
    const items = this.events.at(traces, index);
    for (let at: ES.Node | undefined = node; at && this.events.picks > picks; at = this.parentOf(at))
      this.picking.add(at);
    this.follow(node, items);
  }

  private method(call: ES.CallExpression, traces: Traces): boolean {
    const { events } = this;
    const [name, [first, second]] = [calledName(call), call.arguments];
    const list = (items: Traces, isLong = spans(traces)) => this.follow(call, [{ kind: 'list', items, spans: isLong }]);
    const items = events.items(traces);
    if (name === 'at') this.pick(call, traces, numberIn(first));
    else if (name === 'pop') this.pick(call, traces, this.repeats(call) ? undefined : -1);
    else if (name === 'reverse' || name === 'toReversed' || (name === 'slice' && !first)) list(items);
    else if (name === 'slice') {
      const start = second ? undefined : numberIn(first);
      if (start === undefined || start >= 0 || start < -NEAR_END) return false;
      list(events.at(traces, start), false);
    } else if (name === 'reduce') return second !== undefined && this.callback(first, 1, events.each(traces));
    else if (/^(forEach|some|every)$/.test(name)) return this.callback(first, 0, events.each(traces));
    else if (!/^(filter|find|findLast|map|flatMap)$/.test(name) || !this.callback(first, 0, items)) return false;
    else {
      // One that is told the index may choose by it.
      if (isCallback(first) && (first.params.length > 1 || hasEffects(first))) events.each(traces);
      if (name.startsWith('find')) this.pick(call, traces, 0);
      else list(name === 'filter' ? items : []);
    }
    return true;
  }

  /** The items arrive in the parameter at `place`. Two further on is the whole list. */
  private callback(node: ES.Node | undefined, place: number, items: Traces): boolean {
    if (isNamed(node, 'Boolean') && !this.analysis.variables.has(node as ES.Node)) {
      this.events.glance(items);
      return true;
    }
    if (!isCallback(node) || node.params.length > place + 2) return false;
    if (node.params.some(({ type }) => type === 'RestElement')) return false;
    this.callbacks.add(node);
    return node.params[place] === undefined || this.bind(node.params[place], items);
  }

  private bind(pattern: ES.Node | undefined, traces: Traces): boolean {
    if (pattern?.type === 'AssignmentPattern') {
      this.events.glance(traces);
      return this.bind(pattern.left, traces);
    }
    if (pattern?.type === 'ObjectPattern') {
      this.events.glance(traces);
      for (const property of pattern.properties) {
        const name = property.type === 'Property' ? staticKey(property) : undefined;
        const isField = property.type === 'Property' && isDataKey(name) && !/^(\d+|length)$/.test(name);
        if (!isField || !this.bind(property.value, this.events.member(traces, name))) return false;
      }
      return true;
    }
    const variable = pattern?.type === 'Identifier' ? this.analysis.variables.get(pattern) : undefined;
    for (const reference of variable?.references ?? [])
      if (reference.isRead()) this.follow(reference.identifier as ES.Identifier, traces);
    return variable !== undefined;
  }
}
