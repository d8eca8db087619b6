import fs from 'node:fs';
import t from 'tap';
import { bearer, startGateway, tempDir, tempFile, tokenClient, weir } from '../support/gateway.js';
import { freePort, startBackend, until } from '../support/http.js';
import { managementMcp, must, rest } from './support.js';

const backend = await startBackend(t);
const against =
  (gateway) =>
  (...args) =>
    weir([...args, '--url', `http://127.0.0.1:${gateway.adminPort}`]);

const source = `version: 1
apis:
  - id: news
    basePath: /news
    upstream: {url: "${backend.url}", credential: key}
    request:
      - {action: replace, target: header, name: X-Code, value: 010}
      - {action: replace, target: body, value: {id: 9007199254740993}}
products:
  - {id: zeta, apis: [news], name: "no"}
  - {id: alpha}
clients:
  - {id: acme, product: zeta, since: 2026-01-15, profiles: [{id: live, auth: {type: token, token: secret-of-acme-0123456789abcdef}}]}
credentials:
  - {id: key, type: apiKey, key: hush}
tests:
  - {name: answers, request: {path: /news/x, client: acme}, expect: {status: 200}}
`;

t.test('apply and export round-trip', async (t) => {
  const gateway = await startGateway(t, null);
  const run = against(gateway);
  const file = tempFile('weir.yaml', source);
  const send = () => gateway.call({ path: '/news/x', headers: bearer('acme'), json: {} });

  const planned = run('apply', file, '--dry-run');
  t.match(planned, {
    status: 0,
    stdout: /^\+ apis\/news\n.*\n +\+id: news\n[\s\S]*Dry run, nothing applied: 6 created/,
  });
  t.notMatch(planned.stdout, /hush|secret-of/);
  t.equal((await send()).status, 404);
  t.match(run('apply', file), { status: 0, stdout: /Applied as revision 1/ });
  t.match(run('apply', file).stdout, 'Nothing to change');

  const exported = run('export').stdout;
  t.match(exported, /id: zeta[\s\S]*id: alpha[\s\S]*name: answers/, 'order and tests are kept');
  t.notMatch(exported, /hush|secret-of/);
  t.match(run('apply', tempFile('weir.yaml', exported)).stdout, 'Nothing to change');
  t.match(run('apply', tempFile('weir.json', run('export', '--format', 'json').stdout)).stdout, 'Nothing to change');
  t.equal((await send()).status, 200);
  t.match(backend.last, { headers: { 'x-api-key': 'hush', 'x-code': '010' }, text: '{"id":9007199254740993}' });

  const faulty = tempFile('weir.yaml', source.replace('apis: [news]', 'apis: [nws]'));
  t.match(run('apply', faulty), {
    status: 1,
    stderr: /weir\.yaml:10:23: products\[0\]\.apis\[0\]: .*did you mean "news"/,
  });
  const asYaml = {
    method: 'PUT',
    path: '/api/v1/config',
    body: source,
    headers: { 'content-type': 'application/yaml' },
  };
  t.match((await gateway.admin(asYaml)).json, { revision: 1 });
});

t.test('they find a generated token, and say why they cannot connect', async (t) => {
  const env = { WEIR_ADMIN_TOKEN: undefined };
  const gateway = await startGateway(t, null, { env });
  const local = ['export', '--admin-port', gateway.adminPort];
  t.match(weir([...local, '--data-dir', gateway.dataDir], { env }), { status: 0, stdout: 'version: 1\n' });
  t.match(weir([...local, '--data-dir', tempDir()], { env }), { status: 1, stderr: /set WEIR_ADMIN_TOKEN/ });
  t.match(weir(local), { status: 1, stderr: /not the admin token \(401\)/ });
  t.match(weir(['export', '--admin-port', await freePort()]), { status: 1, stderr: /cannot reach .*ECONNREFUSED/ });
});

t.test('a served file is read, not edited; usage and top-ups work', async (t) => {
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
  const explained = await use('explain', { request: { path: '/news/x', headers: bearer('acme') } });
  t.equal(explained.response.status, 200);
  t.notMatch(JSON.stringify(explained), 'hush');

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

  fs.writeFileSync(gateway.file, JSON.stringify({ version: 1, ...config, policies: [{ id: 'added', limits: [] }] }));
  t.ok(await until(async () => (await send('GET /policies/added')).status === 200), 'a reload is seen');
});
