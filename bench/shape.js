// Works out from a document what people would do to it. A path is a list of keys and indexes.
//
//   list    the path of its largest list, or with `keyed` of an object that serves as one
//   drop    the keys to drop from each item; none where the items are not objects
//   keep    the keys to pick from each item
//   number  the path, in each item, of a number to filter and compute with, and its median; with `count`, of a list
//   change  the path of one `text`, or else one number, to change
//   meter   the path of one number to meter, and the `units` that it comes to; with `count`, of a list

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const isPlainNumber = (value) => typeof value === 'number' && value >= 0 && value < 1e13;
const sizeOf = (value) => JSON.stringify(value).length;
const at = (value, path) => path.reduce((inner, key) => inner?.[key], value);

/** Every value to a depth, the shallowest first. Of a list, only the first item is looked into. */
function* places(root, depth = 5) {
  for (let level = [{ path: [], value: root }]; level.length > 0 && depth-- > 0; ) {
    yield* level;
    level = level.flatMap(({ path, value }) => {
      const keys = Array.isArray(value) ? value.slice(0, 1).map(() => 0) : isObject(value) ? Object.keys(value) : [];
      return keys.slice(0, 200).map((key) => ({ path: [...path, key], value: value[key] }));
    });
  }
}

const kindOf = (value) => (isObject(value) ? 'object' : Array.isArray(value) ? 'array' : typeof value);

function isList(value) {
  const items = typeof value === 'object' && value !== null ? Object.values(value) : [];
  const alike = items.length > 1 && items.every((item) => kindOf(item) === kindOf(items[0]));
  return alike && (Array.isArray(value) || (items.length >= 10 && isObject(items[0])));
}

function numberIn(items) {
  const candidates = [...places(items[0], 3)].flatMap(({ path, value }) => {
    const count = Array.isArray(value);
    const values = items.map((item) => at(item, path));
    if (!values.every(count ? Array.isArray : isPlainNumber)) return [];
    const sorted = values.map((each) => (count ? each.length : each)).sort((a, b) => a - b);
    return [{ path, count, median: sorted[sorted.length >> 1], variety: new Set(sorted).size }];
  });
  return candidates.sort((a, b) => a.count - b.count || b.variety - a.variety)[0];
}

export function shapeOf(document) {
  const all = [...places(document)];
  const [list] = all.filter(({ value }) => isList(value)).sort((a, b) => sizeOf(b.value) - sizeOf(a.value));
  if (!list) throw new Error('the document has no list of two or more like items to work on');
  const items = Object.values(list.value);
  const keys = isObject(items[0]) ? Object.keys(items[0]).filter((key) => items.every((item) => key in item)) : [];
  const text = all.find(({ path, value }) => path.length > 0 && typeof value === 'string' && /^[ -~]{5}/.test(value));
  const number = all.find(({ value }) => isPlainNumber(value));
  const whole = all.find(({ value }) => Number.isInteger(value) && value > 0 && value < 1e6);
  const counted = all.find(({ value }) => Array.isArray(value) && value.length > 0);
  return {
    list: list.path,
    keyed: !Array.isArray(list.value),
    drop: keys.slice(keys.length > 2 ? -2 : -1),
    keep: keys.slice(0, 4),
    number: numberIn(items),
    change: (text ?? number) && { path: (text ?? number).path, text: Boolean(text) },
    meter: whole
      ? { path: whole.path, units: whole.value }
      : counted && { path: counted.path, count: true, units: counted.value.length },
  };
}
