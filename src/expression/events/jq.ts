// Follows the events through a jq program.
import { type Ast, constantText, elseBranch, isAssignment, keyNode, type Node, parseProgram } from '../jq/parser.js';
import { IGNORES_INPUT, readsInput } from '../jq/reads.js';
import { type EventUse, spans, type Traces, Untraceable } from './traces.js';

/** What a filter gives. With `spans`, it has an output for each event. */
interface Outputs {
  traces: Traces;
  spans: boolean;
}

type Names = ReadonlyMap<string, Traces>;

const NONE: Outputs = { traces: [], spans: false };
const SELECTS_BY_TYPE = /^(objects|arrays|strings|numbers|booleans|nulls|values|scalars|iterables)\/0$/;

const one = (traces: Traces): Outputs => ({ traces, spans: false });
const either = (...all: Outputs[]): Outputs => ({
  traces: [...new Set(all.flatMap(({ traces }) => traces))],
  spans: all.some((outputs) => outputs.spans),
});

function wholeNumber(node: Ast | string): number | undefined {
  if (typeof node === 'string') return undefined;
  if (node.type === 'unary' && node.expr.type === 'num') return -node.expr.value;
  return node.type === 'num' ? node.value : undefined;
}

export function traceJq(source: string, events: EventUse): void {
  new Tracer(events).use(parseProgram(source), [{ kind: 'scope' }], new Map());
}

class Tracer {
  constructor(private readonly events: EventUse) {}

  use(node: Ast | undefined, input: Traces, names: Names): Outputs {
    if (node) this.events.use(this.all(node, input, names));
    return NONE;
  }

  /** The outputs, where every one of them matters. */
  private all(node: Ast, input: Traces, names: Names): Traces {
    const outputs = this.of(node, input, names);
    this.events.needsAll ||= outputs.spans;
    return outputs.traces;
  }

  private of(node: Ast, input: Traces, names: Names): Outputs {
    const { events } = this;
    const of = (part: Ast) => this.of(part, input, names);
    const use = (...parts: (Ast | string | undefined)[]) =>
      either(...parts.map((part) => (typeof part === 'string' ? NONE : this.use(part, input, names))));
    events.step(1 + input.length);
    switch (node.type) {
      case 'identity':
        return one(input);
      case 'num':
      case 'bool':
      case 'null':
        return NONE;
      case 'var':
        return one(names.get(node.name) ?? []);
      case 'format':
      case 'recursiveDescent':
        return one(events.use(input));
      case 'str':
        return node.interpolated ? use(...node.parts) : NONE;
      case 'index': {
        const [parent, name, index] = [of(node.expr), constantText(node.index), wholeNumber(node.index)];
        if (name !== undefined) return { ...parent, traces: events.member(parent.traces, name) };
        use(keyNode(node.index));
        return { ...parent, traces: index === undefined ? events.use(parent.traces) : events.at(parent.traces, index) };
      }
      case 'slice':
        return use(node.expr, node.from, node.to);
      case 'iterator': {
        const parent = of(node.expr);
        return { traces: events.items(parent.traces), spans: parent.spans || spans(parent.traces) };
      }
      case 'unary':
        return use(node.expr);
      case 'array': {
        const items = node.expr ? of(node.expr) : NONE;
        return one([{ kind: 'list', items: items.traces, spans: items.spans }]);
      }
      case 'object':
        // `{usage}` has no value of its own.
        return use(
          ...node.entries.flatMap(({ key, value }): (Ast | string)[] => [
            key,
            value ?? { type: 'index', expr: { type: 'identity' }, index: key },
          ]),
        );
      case 'binary':
        return this.binary(node, input, names);
      case 'if':
        events.glance(this.all(node.cond, input, names));
        return either(of(node.then), of(elseBranch(node)));
      case 'try':
        // An error's message quotes the value.
        if (node.catch && readsInput(node.catch, [])) throw new Untraceable();
        return either(of(node.body), node.catch ? this.of(node.catch, [], names) : NONE);
      case 'varDeclaration': {
        const source = of(node.expr);
        const [pattern, other] = node.destructuring;
        if (pattern?.type !== 'var' || other) throw new Untraceable();
        return either(this.of(node.next, input, new Map(names).set(pattern.name, source.traces)), {
          ...source,
          traces: [],
        });
      }
      case 'reduce':
      case 'foreach': {
        const inner = new Map(names).set(node.var, this.all(node.expr, input, names));
        use(node.init);
        this.use(node.update, [], inner);
        return this.use('extract' in node ? node.extract : undefined, [], inner);
      }
      case 'filter':
        return this.call(node, input, names);
      default:
        throw new Untraceable();
    }
  }

  private binary(node: Node<'binary'>, input: Traces, names: Names): Outputs {
    const { events } = this;
    const { operator, left, right } = node;
    if (operator === '|') {
      const first = this.of(left, input, names);
      return either(this.of(right, first.traces, names), { ...first, traces: [] });
    }
    if (operator === ',') return either(this.of(left, input, names), this.of(right, input, names));
    if (operator === '//') {
      const { picks } = events;
      const first = this.of(left, input, names);
      events.glance(first.traces);
      if (events.picks === picks) return either(first, this.of(right, input, names));
      return either(
        first,
        events.standIn(() => this.uncounted(right, input, names)),
      );
    }
    if (isAssignment(node)) events.use(input);
    const isTest = operator === 'and' || operator === 'or' || (/^[!=]=$/.test(operator) && right.type === 'null');
    const asksForAny = /^([!=]=|>)$/.test(operator) && wholeNumber(right) === 0;
    const operands = [left, right].flatMap((side) => this.all(side, input, names));
    if (isTest) return one(events.glance(operands));
    return one(events.use(operands.filter(({ kind }) => !(asksForAny && kind === 'count'))));
  }

  private uncounted(node: Ast, input: Traces, names: Names): Outputs {
    const outputs = this.of(node, input, names);
    return { ...outputs, traces: outputs.traces.filter(({ kind }) => kind !== 'count') };
  }

  private call({ name, args }: Node<'filter'>, input: Traces, names: Names): Outputs {
    const { events } = this;
    const argument = args[0] as Ast;
    const key = name === 'has/1' ? constantText(argument) : undefined;
    if (key !== undefined) return one(events.glance(events.member(input, key)));
    if (SELECTS_BY_TYPE.test(name)) {
      events.glance(input);
      return one(input);
    }
    switch (name) {
      case 'select/1':
        events.glance(this.all(argument, input, names));
        return one(input);
      case 'type/0':
      case 'not/0':
        return one(events.glance(input));
      case 'length/0':
        return one(events.length(input));
      case 'first/0':
      case 'last/0':
        return one(events.at(input, 0));
      case 'first/1':
      case 'last/1': {
        const outputs = this.of(argument, input, names);
        if (outputs.spans) events.picks++;
        return one(outputs.traces);
      }
      case 'reverse/0':
        events.items(input);
        return one(input);
      case 'map/1': {
        const items = this.of(argument, events.items(input), names);
        return one([{ kind: 'list', items: items.traces, spans: items.spans || spans(input) }]);
      }
      default:
        for (const each of args) this.use(each, input, names);
        return one(IGNORES_INPUT.has(name) ? [] : events.use(input));
    }
  }
}
