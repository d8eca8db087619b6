// The work that every gateway in the benchmark does on each call.
import { documentOf, isGenerated, ORDER_SHAPE, slugOf } from './documents.js';
import { jobsFor } from './jobs.js';
import { shapeOf } from './shape.js';

export const TOKEN = 'bench-token-0123456789abcdef-';

/** What the caller asks for, and the query the backend insists on once `debug` is out and `source` in. */
export const QUERY = 'page=2&debug=1';
export const EDITED_QUERY = 'page=2&source=gateway';

const jobsByBody = new Map();

export function jobsOn(body) {
  if (!jobsByBody.has(body)) {
    jobsByBody.set(body, jobsFor(isGenerated(body) ? ORDER_SHAPE : shapeOf(JSON.parse(documentOf(body).text))));
  }
  return jobsByBody.get(body);
}

/** What a workflow and a rule are compared on. Weir is given its source text. */
export const recipe = (doc) => ({
  orderId: doc.ord_id,
  customerId: doc.cust_ref,
  createdAt: new Date(doc.ts_created * 1000).toISOString(),
  region: doc.internal_region_code?.split('-').slice(0, 2).join('-') ?? null,
  items: (doc.line_items || []).map((line) => ({
    sku: line.sku,
    quantity: line.qty,
    unitPrice: line.unit_price_cents / 100,
  })),
});

/**
 * The first segment of a call's path says what is done to the body: `edit` (nothing), `rule` or `workflow` (the
 * recipe), or a job, its language, and `-request` where it is done to the request.
 */
export const routeOf = ({ route = 'edit', job, language = 'js', onRequest }) =>
  job ? `${job}-${language}${onRequest ? '-request' : ''}` : route;

export const pathOf = (route, file) => `/${route}/${file}?${QUERY}`;

export const headersOf = (token) => ({
  authorization: `Bearer ${token}`,
  accept: 'application/json',
  'accept-encoding': 'gzip',
  'user-agent': 'bench/1.0',
  'x-debug': '1',
});

/** The `path`, `method`, `body` and further `headers` of a case's calls. */
export function requestOf(settings) {
  if (!settings.onRequest) return { path: pathOf(routeOf(settings), slugOf(settings.body)), headers: {} };
  const { bytes, compressed } = documentOf(settings.body);
  const headers = { 'content-type': 'application/json', ...(compressed && { 'content-encoding': 'gzip' }) };
  return { path: pathOf(routeOf(settings), 'upload'), method: 'POST', body: bytes, headers };
}
