// Builtins that take an object apart and put it together again. One that comes out the same is given as it came, so that
// it is still copied from its tape.
import { Key, Shape } from '../../../../json/key.js';
import { getField, itemsOf, keysIn, required, setMember, withChanges } from '../access.js';
import { collector, firstOf, pipe } from '../combinators.js';
import { type Filter, fail, type Run, single, spend } from '../run.js';
import { iterator } from '../steps.js';
import {
  type Change,
  DROP,
  type Item,
  isObject,
  isTruthy,
  JsonObject,
  type List,
  type Members,
  open,
  typeOf,
  type Value,
} from '../value.js';
import type { Forms } from './table.js';

const ENTRY = Shape.of(['key', 'value']);
const NAMES = ['key', 'Key', 'name', 'Name'].map((name) => new Key(name));
const [VALUE, OTHER_VALUE] = [new Key('value'), new Key('Value')];

export const ENTRIES: Forms = {
  'to_entries/0': () => single(toEntries),
  'from_entries/0': () => single((input, run) => fromEntries(required(itemsOf(input, run)), run)),
  'with_entries/1': (context, f) => withEntries(context.filter(f)),
  'walk/1': (context, f) => walk(context.filter(f)),
};

function toEntries(input: Item, run: Run): Members[] {
  const items = required(itemsOf(input, run));
  spend(run, 5 * items.length);
  return (keysIn(input, run) as Value[]).map((key, i) => new JsonObject<Value>(ENTRY, [key, items[i] as Item]));
}

function nameOf(entry: Item): string {
  for (const key of NAMES) {
    const name = open(required(getField(entry, key)));
    if (isTruthy(name)) return typeof name === 'string' ? name : fail();
  }
  return fail();
}

function fromEntries(entries: List, run: Run): Members {
  const object = new JsonObject<Value>();
  for (const item of entries) {
    const entry = open(item);
    if (!isObject(entry)) fail();
    const value = entry.slot(VALUE);
    setMember(object, nameOf(entry), value === undefined ? (entry.slot(OTHER_VALUE) ?? null) : value, run);
  }
  return object;
}

function keepsName(entry: Members, output: Item | undefined): boolean {
  if (output === undefined || output === entry) return true;
  return output instanceof JsonObject && output.shape === ENTRY && output.size === 2 && output.own[0] === entry.own[0];
}

function withEntries(update: Filter): Filter {
  const { single: step } = update;
  if (!step) {
    const map = collector(pipe(iterator(false), update));
    return single((input, run) => fromEntries(map(toEntries(input, run), run), run));
  }
  return single((input, run) => {
    const entries = toEntries(input, run);
    const outputs = entries.map((entry) => step(entry, run));
    if (typeOf(input) !== 'object' || !outputs.every((output, i) => keepsName(entries[i] as Members, output))) {
      return fromEntries(
        outputs.filter((output) => output !== undefined),
        run,
      );
    }
    if (outputs.every((output, i) => output === entries[i])) return input;
    const changes = outputs.map((output, i): Change => {
      if (output === undefined) return DROP;
      return output === entries[i] ? undefined : (output as Members).own[1];
    });
    return withChanges(input, entries, changes, run);
  });
}

function walk(filter: Filter): Filter {
  const below = single((input, run) => {
    const items = itemsOf(input, run);
    if (!items) return input;
    if (!walked.single && typeOf(input) === 'array') return walkItems(items, run);
    spend(run, 2 + items.length);
    const changes = new Array<Change>(items.length);
    let isChanged = false;
    for (let i = 0; i < items.length; i++) {
      const output = walkMember(items[i] as Item, run);
      if (output === items[i]) continue;
      changes[i] = output === undefined ? DROP : output;
      isChanged = true;
    }
    return isChanged ? withChanges(input, items, changes, run) : input;
  });
  const walked: Filter = pipe(below, filter);
  const walkItems = collector(pipe(iterator(false), walked));
  const walkMember = firstOf(walked);
  return walked;
}
