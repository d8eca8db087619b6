import t from 'tap';
import { rule } from '../support/cases.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const [backend, collector] = [await startBackend(t), await startBackend(t)];
const edit = [rule('replace', 'header', { name: 'x-a', value: 'b' })];
const workflow = {
  nodes: [
    { id: 'in', type: 'http_trigger' },
    { id: 'fetch', type: 'http_request_node', url: backend.url },
    { id: 'out', type: 'response_node' },
  ],
  edges: [
    { from: 'in', to: 'fetch' },
    { from: 'fetch', to: 'out' },
  ],
};
const endpoints = [
  { id: 'item', path: '/items/{id}', request: edit, response: edit },
  { id: 'flow', path: '/flow', workflow },
];
const config = {
  apis: [{ id: 'a', basePath: '/a', upstream: backend.url, endpoints }],
  clients: [tokenClient('c', { apis: ['a'] })],
};
const env = {
  OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
  OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  OTEL_BSP_SCHEDULE_DELAY: '50',
};
const gateway = await startGateway(t, config, { env });

const CALLER = 'b7ad6b7169203331';
const traced = (path, traceId) =>
  gateway.call({ path, headers: { ...bearer('c'), traceparent: `00-${traceId}-${CALLER}-01` } });
const exported = (traceId) =>
  collector.seen
    .flatMap(({ json }) => json.resourceSpans.flatMap(({ scopeSpans }) => scopeSpans.flatMap(({ spans }) => spans)))
    .filter((span) => span.traceId === traceId);

async function treeOf(traceId) {
  const root = await until(() => exported(traceId).find(({ parentSpanId }) => parentSpanId === CALLER));
  const children = exported(traceId).filter(({ parentSpanId }) => parentSpanId === root.spanId);
  return { root, children: Object.fromEntries(children.map((span) => [span.name, span])) };
}

t.test("a call continues its caller's trace, with children for its rules and its upstream", async (t) => {
  const traceId = 'a'.repeat(32);
  await traced('/a/items/7?key=in-the-query', traceId);
  const { root, children } = await treeOf(traceId);
  t.equal(root.name, 'GET /a/items/{id}');
  t.match(
    root.attributes.find(({ key }) => key === 'weir.client'),
    { value: { stringValue: 'c' } },
  );
  t.strictSame(Object.keys(children).sort(), ['request rules', 'response rules', 'upstream']);
  t.equal(backend.last.headers.traceparent, `00-${traceId}-${children.upstream.spanId}-01`);
  t.match(collector.last.text, /"service\.name","value":\{"stringValue":"weir"/);
  t.notMatch(collector.seen.map(({ text }) => text).join(), /in-the-query|secret-of/);
});

t.test('each node of a workflow is a child, and the last spans leave at shutdown', async (t) => {
  const traceId = 'b'.repeat(32);
  await traced('/a/flow', traceId);
  t.equal(await gateway.stop(), 0);
  t.strictSame(Object.keys((await treeOf(traceId)).children).sort(), ['node fetch', 'node in', 'node out']);
});
