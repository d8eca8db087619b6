import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import zlib from 'node:zlib';
import t from 'tap';
import { rule } from '../support/cases.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { freePort, sleep, startBackend, until } from '../support/http.js';

const event = (value) => `data: ${JSON.stringify(value)}\n\n`;
const SSE = { 'content-type': 'text/event-stream' };
const tokens = { jq: '[.response.events[] | .tokens // empty] | add' };
let finishStream;

function* longStream() {
  yield event({ tokens: 3 });
  for (let i = 0; i < 200; i++) yield event({ text: 'word '.repeat(40) }).repeat(100);
  yield event({ tokens: 4 });
}

let flooded = 0;
function* flood() {
  const piece = event({ text: 'word '.repeat(20_000) });
  for (; flooded < 100 << 20; flooded += piece.length) yield piece;
  yield event({ tokens: 5 });
}

const answers = {
  '/flood': (response) => {
    // Unframed, so that every piece that the gateway reads is large enough to fill zlib's buffer.
    response.removeHeader('transfer-encoding');
    Readable.from(flood())
      .pipe(zlib.createGzip({ level: 0, chunkSize: 1 << 20 }))
      .pipe(response.writeHead(200, { ...SSE, 'content-encoding': 'gzip' }));
  },
  '/long': (response) =>
    void Readable.from(longStream())
      .pipe(zlib.createGzip())
      .pipe(response.writeHead(200, { ...SSE, 'content-encoding': 'gzip' })),
  '/held': (response) => {
    response.writeHead(200, SSE).write(event({ tokens: 1 }));
    finishStream = () => response.end(event({ tokens: 10 }));
  },
  '/zipped': () => ({ headers: { 'content-encoding': 'gzip' }, body: zlib.gzipSync('{"rows":[1,2,3]}') }),
  '/big': () => ({ body: JSON.stringify({ rows: Array(600_000).fill(1) }) }),
  '/silent': () => undefined,
  '/error': () => ({ status: 500 }),
};

const plans = {
  stream: { quantity: tokens },
  stalled: { quantity: tokens },
  leaver: { quantity: tokens },
  endless: { quantity: tokens },
  drained: { quantity: tokens },
  rows: { quantity: 'response.json.rows.length', fallback: 50 },
  oversize: { quantity: 'response.json.rows.length', fallback: 50 },
  slow: { quantity: 'class N { static n = 6 }; N.n', when: { jq: '.response.status | tostring | test("^2")' } },
  invalid: { quantity: '-1', fallback: 9 },
  flat: { quantity: 2 },
  success: { when: 'response.status == 200' },
};

const backend = await startBackend(t, (request, response) => (answers[request.url] ?? (() => ({})))(response));
const config = {
  apis: [
    { id: 'api', basePath: '/api', upstream: { url: backend.url } },
    { id: 'hasty', basePath: '/hasty', upstream: { url: backend.url, timeout: '1s' } },
    {
      id: 'blank',
      basePath: '/blank',
      upstream: backend.url,
      response: [rule('replace', 'body', { value: 'hidden' })],
    },
    { id: 'down', basePath: '/down', upstream: `http://127.0.0.1:${await freePort()}` },
    {
      id: 'broken',
      basePath: '/broken',
      upstream: backend.url,
      request: [rule('add', 'header', { name: 'x', js: 'null.x' })],
    },
  ],
  products: Object.entries(plans).map(([id, entry]) => ({
    id,
    apis: ['*'],
    metrics: [{ label: 'u', usage: [entry] }],
  })),
  clients: Object.keys(plans).map((id) => tokenClient(id, { product: id })),
};
const args = ['--max-body', '1MiB', '--read-on', '3s', '--drain-timeout', '200ms'];
const gateway = await startGateway(t, config, { args });
const hit = (client, path) => gateway.call({ path, headers: bearer(client) });
const charged = (client, units, on = gateway) =>
  until(async () => (await on.units(client, 'u')) >= units).then(() => on.units(client, 'u'));

async function firstEvent(client) {
  const request = http.get({ port: gateway.port, path: '/api/held', headers: bearer(client) }).on('error', () => {});
  const [response] = await once(request, 'response');
  await once(
    response.on('error', () => {}),
    'data',
  );
  return request;
}

t.test('a compressed stream far over the body limit is charged by its first and last events', async (t) => {
  t.ok(zlib.gunzipSync((await hit('stream', '/api/long')).body).length > 4 << 20);
  t.equal(await charged('stream', 7), 7);
});

t.test('reading a compressed stream for its events does not outrun a caller that has stopped', async (t) => {
  const request = http.get({ port: gateway.port, path: '/api/flood', headers: bearer('stalled') });
  const [response] = await once(request, 'response');
  for (let before; before !== flooded; await sleep(500)) before = flooded;
  t.ok(flooded < 50 << 20, `the upstream is paused after ${flooded >> 20} MiB`);
  await once(response.resume(), 'end');
  t.equal(await charged('stalled', 5), 5, 'and goes on to its end when the caller does');
});

t.test('after a hang-up the stream is read on, for a bounded time', async (t) => {
  (await firstEvent('leaver')).destroy();
  await sleep(100);
  finishStream();
  t.equal(await charged('leaver', 1), 11);
  (await firstEvent('endless')).destroy();
  t.equal(await charged('endless', 1), 1);
});

t.test("a quantity reads the upstream's body, whatever the caller is given", async (t) => {
  t.equal((await hit('rows', '/api/zipped')).headers['content-encoding'], 'gzip');
  t.equal(zlib.gunzipSync((await hit('rows', '/blank/zipped')).body).toString(), 'hidden');
  t.equal(await charged('rows', 6), 6);
});

t.test('what cannot be worked out charges the fallback, and does not fail the call', async (t) => {
  t.equal((await hit('oversize', '/api/big')).json.rows.length, 600_000);
  t.equal((await hit('invalid', '/api/x')).status, 200);
  t.same([await charged('oversize', 1), await charged('invalid', 1)], [50, 9]);
  t.match((await gateway.admin({ path: '/metrics' })).text, 'weir_faults_total{kind="quantity"} 2');
  t.match(gateway.output(), 'product invalid: u usage[0]');
});

t.test('slow-tier quantities and conditions', async (t) => {
  await hit('slow', '/api/error');
  await hit('slow', '/api/x');
  t.equal(await charged('slow', 1), 6);
});

t.test('only calls that reach an upstream cost anything', async (t) => {
  for (const client of ['flat', 'success']) {
    const statuses = [];
    for (const path of ['/down', '/broken', '/hasty/silent', '/api/error', '/api/x'])
      statuses.push((await hit(client, path)).status);
    t.same(statuses, [502, 500, 504, 500, 200]);
  }
  t.same([await charged('success', 1), await charged('flat', 6)], [1, 6]);
  t.match((await hit('flat', '/_weir/usage')).json, { client: 'flat', usage: [{ metric: 'u', used: 6 }] });
  t.equal((await gateway.call({ path: '/_weir/usage' })).status, 401);
});

t.test('a stream that outlasts the drain is charged for what had arrived', async (t) => {
  await firstEvent('drained');
  t.equal(await gateway.stop(), 0);
  t.equal(await charged('drained', 1, await startGateway(t, config, { dataDir: gateway.dataDir })), 1);
});
