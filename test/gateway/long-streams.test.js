// Charges for streams that are longer than the body limit.
import t from 'tap';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const event = (value) => `data: ${JSON.stringify(value)}\n\n`;
const backend = await startBackend(t, ({ url }) => ({
  headers: { 'content-type': 'text/event-stream' },
  body: `${event({ n: 2, text: 'word '.repeat(80) }).repeat(Number(url.slice(1)))}${event({ total: 77 })}data: [DONE]\n\n`,
}));

const sum = { jq: '[.response.events[] | objects | .n // 0] | add' };
const entries = {
  sum: { quantity: sum, fallback: 5 },
  count: { quantity: 'response.events.filter((event) => event.n).length', fallback: 6 },
  last: { quantity: { jq: '[.response.events[] | objects | .total // empty] | last' }, fallback: 7 },
  bare: { quantity: sum },
  waived: { quantity: sum, when: 'response.status == 500', fallback: 8 },
};
const labels = Object.keys(entries);
const gateway = await startGateway(
  t,
  {
    apis: [{ id: 'a', basePath: '/a', upstream: backend.url }],
    products: [{ id: 'p', apis: ['a'], metrics: labels.map((label) => ({ label, usage: [entries[label]] })) }],
    clients: ['long', 'endless'].map((id) => tokenClient(id, { product: 'p' })),
  },
  { args: ['--max-body', '256KiB'] },
);

async function charges(client, events) {
  await gateway.call({ path: `/a/${events}`, headers: bearer(client) });
  await until(() => gateway.units(client, 'last'));
  return Object.fromEntries(
    await Promise.all(labels.map(async (label) => [label, await gateway.units(client, label)])),
  );
}
const metrics = async () => (await gateway.admin({ path: '/metrics' })).text;

t.test('a sum or a count takes in every event of a stream several times the limit', async (t) => {
  t.strictSame(await charges('long', 4000), { sum: 8000, count: 4000, last: 77, bare: 8000, waived: 0 });
  t.notMatch(await metrics(), /weir_faults_total\{kind="\w+"\} [1-9]/);
});

t.test('past what can be kept, a sum is a fault and the last report still holds', async (t) => {
  const { bare, ...others } = await charges('endless', 10_000);
  t.strictSame(others, { sum: 5, count: 6, last: 77, waived: 0 });
  t.ok(bare > 0 && bare < 20_000, 'with no fallback, what was kept is charged');
  t.match(await metrics(), 'weir_faults_total{kind="quantity"} 3');
  t.ok(await until(() => gateway.output().includes('sum usage[0]: it needs every event')));
});
