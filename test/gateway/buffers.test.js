import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import fc from 'fast-check';
import t from 'tap';
import { BodyBudget, Hold } from '#weir/gateway/buffers';
import { rule } from '../support/cases.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { listen, sleep, until } from '../support/http.js';

const MIB = 1 << 20;
const document = (size) => Buffer.from(JSON.stringify({ secret: 1, text: 'x'.repeat(size) }));
const reply = document(3 * MIB);
const backend = http.createServer((request, response) => {
  request.resume().on('end', () => response.end(request.url === '/large' ? reply : '{}'));
});
const upstream = await listen(t, backend);
const dropSecret = (side) => [rule('replace', 'body', { jq: `.${side}.json | del(.secret)` })];
const config = {
  apis: [
    { id: 'in', basePath: '/in', upstream, request: dropSecret('request') },
    { id: 'out', basePath: '/out', upstream, response: dropSecret('response') },
  ],
  products: [
    { id: 'p', apis: ['*'] },
    {
      id: 'spent',
      apis: ['*'],
      metrics: [{ label: 'u', limit: { units: 0, per: '30d' }, usage: [{ quantity: 'request.json.text.length' }] }],
    },
  ],
  clients: [
    tokenClient('a', { product: 'p' }),
    tokenClient('b', { product: 'p' }),
    tokenClient('spent', { product: 'spent' }),
  ],
};
const buffered = async (gateway) =>
  Number(/^weir_buffered_bytes (.*)$/m.exec((await gateway.admin({ path: '/metrics' })).text)[1]);

/** Declares a body and sends only its start. */
function stall(gateway, client, length) {
  const headers = { ...bearer(client), 'content-length': length };
  const request = http.request({
    host: '127.0.0.1',
    port: gateway.port,
    path: '/in',
    method: 'POST',
    headers,
    agent: false,
  });
  request.on('error', () => {}).write('{"text":"');
  return request;
}

t.test('holds never pass the budget by more than one call, and all comes back', async (t) => {
  const step = fc.record({ hold: fc.nat(7), bytes: fc.nat(80), paced: fc.boolean(), release: fc.boolean() });
  const property = fc.property(fc.array(step, { maxLength: 60 }), (steps) => {
    const budget = new BodyBudget(100);
    const holds = Array.from({ length: 8 }, (_, i) => new Hold(`client ${i % 3}`));
    let within = true;
    for (const { hold, bytes, paced, release } of steps) {
      if (release) {
        budget.release(holds[hold]);
        holds[hold] = new Hold(holds[hold].owner);
      }
      budget.count(holds[hold], holds[hold].bytes, paced);
      budget.reserve(holds[hold], bytes)?.catch(() => {});
      within &&= budget.used - Math.max(...holds.map((each) => each.bytes)) <= 100;
    }
    for (const hold of holds) budget.release(hold);
    return within && budget.used === 0;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 14, numRuns: 500 }));
});

t.test('with a small budget', async (t) => {
  const gateway = await startGateway(t, config, { args: ['--max-buffered', '8MiB'] });

  await t.test("one client's unfinished uploads leave room for another's, and its own surplus gets 503", async (t) => {
    const stalled = Array.from({ length: 12 }, () => stall(gateway, 'a', MIB));
    await until(() => buffered(gateway));
    t.equal((await gateway.call({ path: '/in', headers: bearer('b'), body: document(MIB) })).status, 200);
    const [refusal] = await Promise.any(stalled.map((request) => once(request, 'response')));
    t.strictSame([refusal.statusCode, refusal.headers['retry-after']], [503, '1']);
    for (const request of stalled) request.destroy();
    t.ok(await until(async () => (await buffered(gateway)) === 0), 'hanging up gives it back');
  });

  await t.test('bodies that do not fit at once take turns', async (t) => {
    const chunked = { ...bearer('a'), 'transfer-encoding': 'chunked' };
    const calls = [1, 2, 3].flatMap(() => [
      gateway.call({ path: '/in', headers: chunked, body: reply }),
      gateway.call({ path: '/out/large', headers: bearer('b') }),
    ]);
    for (const { status } of await Promise.all(calls)) t.ok([200, 503].includes(status));
    t.equal(
      (await gateway.call({ path: '/in', headers: chunked, body: document(12 * MIB) })).status,
      200,
      'even one over the budget',
    );
    t.ok(await until(async () => (await buffered(gateway)) === 0));
  });

  await t.test('a spent limit is refused before the upload', async (t) => {
    const request = stall(gateway, 'spent', 4 * MIB);
    t.equal((await once(request, 'response'))[0].statusCode, 429);
    request.destroy();
  });
});

t.test('fifty 15 MiB uploads keep a worker under 800 MiB, and small calls are answered', async (t) => {
  const gateway = await startGateway(t, config);
  const body = document(15 * MIB);
  let done = false;
  const uploads = Promise.all(
    Array.from({ length: 50 }, (_, i) => gateway.call({ path: '/in', headers: bearer(i % 2 ? 'a' : 'b'), body })),
  ).finally(() => {
    done = true;
  });
  const small = new Set();
  while (!done) {
    small.add((await gateway.call({ path: '/in', headers: bearer('a'), json: { secret: 1 } })).status);
    await sleep(50);
  }
  const statuses = (await uploads).map(({ status }) => status);
  t.strictSame([...small], [200]);
  t.strictSame(
    statuses.filter((status) => status !== 200 && status !== 503),
    [],
  );
  t.ok(statuses.includes(200), `${statuses.filter((status) => status === 200).length} went through`);
  const peak =
    Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${gateway.workerPids()[0]}/status`, 'utf8'))[1]) / 1024;
  t.ok(peak < 800, `the peak was ${Math.round(peak)} MiB`);
});
