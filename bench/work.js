// The work that every gateway in the benchmark does, and the answers it must give.

export const TOKEN = 'bench-token-0123456789abcdef-';
export const SIZES = { '1k': 1 << 10, '100k': 100 << 10, '1m': 1 << 20 };

/** What the caller asks for, and the query the backend insists on once `debug` is out and `source` in. */
export const QUERY = 'page=2&debug=1';
export const EDITED_QUERY = 'page=2&source=gateway';

const WORDS = 'amber birch cable delta ember flint grove hinge ivory joint kiln lever maple nickel olive pivot'.split(
  ' ',
);

/** An order of about `bytes` bytes of JSON. Always the same, and varied enough to compress like real data. */
export function order(bytes) {
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const document = {
    ord_id: 'ORD-5530',
    cust_ref: 'C-2087',
    ts_created: 1_767_225_600,
    internal_region_code: 'eu-north-1b',
    fulfillment_partner_id: 'FP-12',
    line_items: [],
  };
  for (let size = JSON.stringify(document).length; size < bytes; ) {
    const item = {
      sku: `P-${10_000 + below(90_000)}`,
      title: Array.from({ length: 4 }, () => WORDS[below(WORDS.length)]).join(' '),
      qty: 1 + below(9),
      unit_price_cents: 100 + below(20_000),
      warehouse_bin: `${WORDS[below(WORDS.length)]}-${below(500)}`,
    };
    document.line_items.push(item);
    size += JSON.stringify(item).length + 1;
  }
  return document;
}

// Weir is given the source text of these two functions, so every JavaScript gateway runs the same code.

export const reshape = (raw) => ({
  orderId: raw.ord_id,
  customerId: raw.cust_ref,
  items: raw.line_items.map((item) => ({
    sku: item.sku,
    title: item.title,
    quantity: item.qty,
    unitPrice: item.unit_price_cents / 100,
  })),
});

export const recipe = (raw) => ({
  orderId: raw.ord_id,
  customerId: raw.cust_ref,
  createdAt: new Date(raw.ts_created * 1000).toISOString(),
  region: raw.internal_region_code?.split('-').slice(0, 2).join('-') ?? null,
  items: (raw.line_items || []).map((line) => ({
    sku: line.sku,
    quantity: line.qty,
    unitPrice: line.unit_price_cents / 100,
  })),
});

export const RESHAPE_JQ = `.response.body | fromjson | {
  orderId: .ord_id,
  customerId: .cust_ref,
  items: (.line_items | map({sku, title, quantity: .qty, unitPrice: (.unit_price_cents / 100)}))
}`;

/** The first segment of a call's path says what is done to the body. */
export const ROUTES = { edit: (raw) => raw, js: reshape, jq: reshape, rule: recipe, workflow: recipe };

/** `body` is a size, with `.gz` for a compressed one. */
export const pathOf = (route, body) => `/${route}/${body}?${QUERY}`;

export const headersOf = (token) => ({
  authorization: `Bearer ${token}`,
  accept: 'application/json',
  'accept-encoding': 'gzip',
  'user-agent': 'bench/1.0',
  'x-debug': '1',
});
