import fs from 'node:fs';
import t from 'tap';
import { bearer, startGateway, tempFile, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { against, managementMcp, must, rest } from './support.js';

const backend = await startBackend(t);
const metric = { label: 'calls', prepaid: true, price: { model: 'perUnit', currency: 'EUR', unitPrice: '0.10' } };
const config = {
  apis: [{ id: 'news', basePath: '/news', upstream: { url: backend.url, credential: 'key' } }],
  products: [{ id: 'paid', apis: ['news'], metrics: [metric] }],
  clients: [tokenClient('acme', { product: 'paid' })],
  credentials: [{ id: 'key', type: 'apiKey', key: { file: tempFile('key', 'hush') } }],
};
const gateway = await startGateway(t, config);
const [send, run] = [rest(gateway), against(gateway)];
const { use } = await managementMcp(t, gateway);

t.test('a served file is read, not edited', async (t) => {
  t.equal((await must(send('GET /me'))).servedFile, true);
  t.notMatch((await send('GET /config')).text, /hush|secret-of/);
  for (const line of [
    'POST /products',
    'PUT /config',
    'DELETE /clients/acme',
    'POST /clients/acme/profiles/live/token',
  ]) {
    t.equal((await send(line, line.startsWith('DELETE') ? undefined : { id: 'new' })).status, 409, line);
  }
  await t.rejects(use('create_collection', { basePath: '/new' }), { status: 409 });
  t.equal((await use('validate', { collectionId: 'news' })).status, 'valid');
});

t.test('a top-up counts once per key, and is audited', async (t) => {
  const topUp = (body, key) => send('POST /clients/acme/topups', body, { 'idempotency-key': key });
  const repeats = await Promise.all([1, 2, 3].map(() => topUp({ metric: 'calls', units: 5 }, 'one')));
  t.same(repeats.map(({ status, json }) => [status, json.balance]).sort(), [
    [200, 5],
    [200, 5],
    [201, 5],
  ]);
  t.equal((await topUp({ metric: 'calls', units: 6 }, 'one')).status, 409);
  t.match((await topUp({ metric: 'call', units: 1 }, 'two')).json, { status: 400, detail: /did you mean "calls"/ });
  t.equal((await topUp({ metric: 'calls', units: -1 }, 'two')).status, 400);
  const { entries } = await must(send('GET /audit?action=clients.top_up&outcome=ok'));
  t.same(
    entries.map(({ detail }) => detail.repeated),
    [true, true, false],
  );
});

t.test('a call is explained once there is a balance for it', async (t) => {
  const explained = await use('explain', { request: { path: '/news/x', headers: bearer('acme') } });
  t.equal(explained.response.status, 200);
  t.notMatch(JSON.stringify(explained), 'hush');
});

t.test('usage is reported', async (t) => {
  for (let i = 0; i < 3; i++) await must(gateway.call({ path: '/news/x', headers: bearer('acme') }));
  await until(async () => (await gateway.units('acme', 'calls')) === 3);
  t.equal(run('usage').stdout, 'CLIENT  METRIC  UNITS\nacme    calls       3\n');
  t.match(
    run('usage', '--by', 'day', '--format', 'csv').stdout,
    /^client,metric,start,units\r\nacme,calls,.*T00:00:00.000Z,\d\r\n/,
  );
  t.same(JSON.parse(run('usage', '--to', '2020-01-01', '--format', 'json').stdout), { usage: [] });
  t.match(run('usage', '--from', 'yesterday'), { status: 1, stderr: /from: expected a date/ });
  t.match(await must(send('GET /clients/acme/standing')), [{ metric: 'calls', balance: 2 }]);
  t.match(await must(send('GET /clients/acme/statement')), { totals: [{ currency: 'EUR', rounded: '0.30' }] });
});

t.test('management follows the file', async (t) => {
  fs.writeFileSync(gateway.file, JSON.stringify({ version: 1, ...config, policies: [{ id: 'added', limits: [] }] }));
  t.ok(await until(async () => (await send('GET /policies/added')).status === 200), 'a reload is seen');
});
