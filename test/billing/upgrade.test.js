// Stores that the release c903dec wrote, each with a journal that it never replayed. upgrade/write.js made them.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { must, rest } from '../management/support.js';
import { bearer, startGateway, tempDir, tokenClient } from '../support/gateway.js';
import { listen, load, until } from '../support/http.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { movableClock } from './clock.js';

const OCTOBER = '/clients/acme/statement?from=2026-10-10T14:37:00Z';

async function opens(t, name, server) {
  const fixture = fs.readFileSync(path.join(import.meta.dirname, 'upgrade', `${name}.json.gz`));
  const { files, dump, token, answers } = JSON.parse(gunzipSync(fixture));
  const dataDir = tempDir();
  for (const [file, bytes] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dataDir, file)), { recursive: true });
    fs.writeFileSync(path.join(dataDir, file), bytes, 'latin1');
  }
  await server?.query(dump);
  const clock = movableClock('2026-12-06T09:00:00Z');
  const env = { ...clock.env, WEIR_MASTER_KEY: '0f'.repeat(32) };
  const gateway = await startGateway(t, null, { dataDir, env, args: server ? ['--store', server.url] : [] });
  const send = (...request) => must(rest(gateway)(...request));
  const hit = (headers, count) => load(count, 1, (agent) => gateway.call({ path: '/a/x', headers, agent }));

  for (const route of ['/config', '/revisions', '/audit'])
    t.strictSame(await send(`GET ${route}`), answers[route], route);
  t.same(
    (await send('GET /usage')).usage.map(({ client, units }) => `${client} ${units}`),
    ['acme 18', 'capped 7', 'payer 7', 'raiser 4'],
  );
  t.match(await send('GET /clients/capped/standing'), [{ used: 7, remaining: 3 }]);
  t.match(await send('POST /clients/payer/topups', { metric: 'calls', units: 20 }, { 'idempotency-key': 'order-1' }), {
    repeated: true,
    balance: 13,
  });

  const keys = new Set();
  const backend = http.createServer(({ headers }, response) => response.end(keys.add(headers.authorization) && '{}'));
  await send('PATCH /apis/a', { upstream: { url: await listen(t, backend) } });
  t.same(await hit(bearer('capped'), 5), { 200: 3, 429: 2 });
  t.same(
    [await hit(bearer('rotated'), 1), await hit({ authorization: `Bearer ${token}` }, 1)],
    [{ 401: 1 }, { 200: 1 }],
  );
  const stale = await send('GET /config');
  stale.clients.find(({ id }) => id === 'rotated').profiles = tokenClient('rotated').profiles;
  const { warnings } = await send('PUT /config', stale);
  t.match(warnings, [{ resource: 'clients/rotated', message: /replaced by rotation/ }]);
  t.same(await hit(bearer('rotated'), 1), { 401: 1 }, 'a file does not undo a rotation of that release');
  t.same([...keys], [`Basic ${btoa('weir:made-up-backend-key')}`]);

  const leaky = (jq) => ({ response: [{ action: 'replace', target: 'body', jq }] });
  t.equal(
    (await rest(gateway)('PATCH /apis/b', { name: 'B' })).status,
    200,
    'a rule that is now a fault stays editable',
  );
  t.equal((await rest(gateway)('PATCH /apis/a', leaky('del(.other)'))).status, 400, 'but no new one is taken');

  t.match(
    await send('GET /clients/raiser/standing'),
    [{ limit: 500, adjustableUpTo: 1000 }],
    "a limit from the portal is the customer's",
  );
  await send('PATCH /clients/raiser', { product: 'tiny' });
  t.same(await hit(bearer('raiser'), 5), { 200: 2, 429: 3 }, 'and ends with its product');

  await send('PATCH /products/pro', {
    metrics: [{ label: 'calls', price: { model: 'perUnit', currency: 'USD', unitPrice: '10' } }],
  });
  t.has(await send(`GET ${OCTOBER}`), answers[OCTOBER], 'old usage keeps the price that its statement showed');
  await hit(bearer('acme'), 1);
  await until(async () => (await gateway.units('acme', 'calls')) === 19);
  await clock.set('2026-12-10T16:00:00Z');
  const invoices = await until(async () => {
    const { invoices } = await send('GET /invoices');
    return invoices.length > 0 && invoices;
  });
  t.same(
    invoices.map(({ client, from, lines }) => [client, from, lines.map(({ units, amount }) => `${units} ${amount}`)]),
    [['acme', '2026-11-10T14:37:00.000Z', ['9 7', '1 10']]],
    'only the month that was running is invoiced',
  );
}

t.jobs = 2;
t.test('a data directory of the release before opens whole', (t) => opens(t, 'sqlite'));
t.test('and so does its PostgreSQL database', needsPostgres(), async (t) =>
  opens(t, 'postgres', await startPostgres(t)),
);
