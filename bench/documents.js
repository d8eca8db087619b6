// The bodies that the benchmark sends: generated orders with the habits of real documents, or a file of your own.
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';

const SIZES = { '1k': 1 << 10, '100k': 100 << 10, '1m': 1 << 20, '10m': 10 << 20 };
const GENERATED = /^(1k|100k|1m|10m)(\.min)?(\.gz)?$/;

const WORDS = [
  ...'amber birch cable delta ember flint grove hinge ivory joint kiln lever maple nickel olive pivot'.split(' '),
  ...['crème', 'größe', 'niño', '東京', 'łódź', '📦'],
];
const NOTES = ['Leave at the "side" door', 'Fragile.\nKeep upright', 'See C:\\labels\\big', 'Gift,\tno receipt'];
/** Stands before the digits of an id that a double cannot hold, until the text is written. */
const LONG = '#long:';

function generator() {
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const pick = (list) => list[below(list.length)];
  const item = () => ({
    id: `${LONG}1${100_000_000 + below(900_000_000)}${100_000_000 + below(900_000_000)}`,
    sku: `P-${10_000 + below(90_000)}`,
    title: Array.from({ length: 4 }, () => pick(WORDS)).join(' '),
    qty: 1 + below(9),
    unit_price_cents: 100 + below(20_000),
    weight_kg: (1 + below(99_999)) / 1000,
    note: below(3) ? null : pick(NOTES),
    warehouse_bin: `${pick(WORDS)}-${below(500)}`,
    // Keys that no other item has.
    stock: { [`site-${below(1e9).toString(36)}`]: below(400), [`site-${below(1e9).toString(36)}`]: below(400) },
  });
  return { below, item };
}

/** An order of about `bytes` bytes. Always the same, and varied enough to compress like real data. */
function order(bytes, indent) {
  const { below, item } = generator();
  // One wide object takes about a twentieth of the text.
  const rates = Array.from({ length: bytes >> 9 }, (_, at) => [`zone-${at.toString(36)}`, below(1e6) / 1e4]);
  const document = {
    ord_id: 'ORD-5530',
    cust_ref: 'C-2087',
    ts_created: 1_767_225_600,
    internal_region_code: 'eu-north-1b',
    shipping_rates: Object.fromEntries(rates),
    line_items: [],
    usage: { units: 7 },
  };
  const write = (value) => JSON.stringify(value, null, indent).replace(/"#long:(\d+)"/g, '$1');
  const sizeOf = (value) => Buffer.byteLength(write(value));
  const nesting = sizeOf([[0]]) - 1;
  for (let size = sizeOf(document); size < bytes; size += sizeOf([[document.line_items.at(-1)]]) - nesting) {
    document.line_items.push(item());
  }
  // Many servers escape what is not ASCII, and the slash of a URL.
  return write(document).replaceAll('niño', 'ni\\u00f1o').replaceAll('pivot', 'pivot\\/2');
}

/** What the jobs do to a generated order; shape.js says what each field means. */
export const ORDER_SHAPE = {
  list: ['line_items'],
  drop: ['warehouse_bin', 'weight_kg'],
  keep: ['id', 'sku', 'title', 'qty'],
  number: { path: ['unit_price_cents'], median: 10_000 },
  change: { path: ['internal_region_code'], text: true },
  meter: { path: ['usage', 'units'], units: 7 },
};

export const isGenerated = (name) => GENERATED.test(name);

/** Where the backend serves the body of that name. */
export const slugOf = (name) => (isGenerated(name) ? name : 'file');

const made = new Map();

/**
 * `name` is a file, or a size followed by `.min` for a compact body and `.gz` for a compressed one.
 * Gives its `text`, the `bytes` that are sent, and whether they are `compressed`.
 */
export function documentOf(name) {
  if (!made.has(name)) {
    const [, size, compact, compressed] = GENERATED.exec(name) ?? [];
    const text = size ? order(SIZES[size], compact ? 0 : 2) : fs.readFileSync(name, 'utf8');
    made.set(name, { text, bytes: compressed ? gzipSync(text) : Buffer.from(text), compressed: Boolean(compressed) });
  }
  return made.get(name);
}

export const connectionsFor = (name) => (Buffer.byteLength(documentOf(name).text) > 300 << 10 ? 16 : 64);
