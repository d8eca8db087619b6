// Builtins that take an object apart and put it together again. One that comes out the same is given as it came, so that
// it is still copied from its tape.
import { Key, Shape } from '../../../../json/key.js';
import { getField, itemsOf, keysIn, objectWith, required, setMember } from '../access.js';
import { collector, firstOf, pipe } from '../combinators.js';
import { type Filter, fail, type Run, single, spend } from '../run.js';
import { iterator } from '../steps.js';
import {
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

function withEntries(update: Filter): Filter {
  const map = collector(pipe(iterator(false), update));
  return single((input, run) => {
    const entries = toEntries(input, run);
    const outputs = map(entries, run);
    if (typeOf(input) !== 'object') return fromEntries(outputs, run);
    // Entries that were only picked from have names that differ.
    let picked = 0;
    for (const entry of entries) if (outputs[picked] === entry) picked++;
    if (picked < outputs.length) return fromEntries(outputs, run);
    if (picked === entries.length) return input;
    const column = (at: number) => (outputs as Members[]).map(({ own }) => own[at] as Item);
    return objectWith(column(0) as string[], column(1), run);
  });
}

function walk(filter: Filter): Filter {
  const below = single((input, run) => {
    const items = itemsOf(input, run);
    if (!items) return input;
    spend(run, 2 + items.length);
    const isList = typeOf(input) === 'array';
    const outputs = isList ? walkItems(items, run) : items.map((item) => walkMember(item, run));
    if (outputs.length === items.length && outputs.every((output, i) => output === items[i])) return input;
    if (isList) return outputs as List;
    const names = (open(input) as Members).keys().filter((_, i) => outputs[i] !== undefined);
    return objectWith(
      names,
      outputs.filter((output) => output !== undefined),
      run,
    );
  });
  const walked = pipe(below, filter);
  const walkItems = collector(pipe(iterator(false), walked));
  const walkMember = firstOf(walked);
  return walked;
}
