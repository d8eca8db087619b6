// Writes the fixtures of upgrade.test.js with a built checkout of the release c903dec:
//   node test/billing/upgrade/write.js CHECKOUT
// Each holds the store, a journal that was never replayed, and what that release answered.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { must, rest } from '../../management/support.js';
import { bearer, tokenClient } from '../../support/gateway.js';
import { call, freePort, listen, until } from '../../support/http.js';
import { startPostgres } from '../../support/postgres.js';
import { movableClock } from '../clock.js';

const { startGateway } = await import(path.resolve(process.argv[2], 'test/support/gateway.js'));

const product = (id, metric) => ({ id, apis: ['a'], metrics: [{ label: 'calls', ...metric }] });
const tiers = [{ upTo: 5, unitPrice: '1' }, { unitPrice: '0.5' }];
const documentFor = (url) => ({
  version: 1,
  credentials: [{ id: 'backend', type: 'basic', username: 'weir', password: 'made-up-backend-key' }],
  apis: [
    { id: 'a', basePath: '/a', upstream: { url, credential: 'backend' } },
    { id: 'b', basePath: '/b', upstream: url, response: [{ action: 'replace', target: 'body', jq: 'del(.usage)' }] },
  ],
  products: [
    product('pro', { price: { model: 'graduated', currency: 'USD', tiers } }),
    product('small', { limit: { units: 10, per: 'month', adjustable: true, max: 1000 } }),
    product('tiny', { limit: { units: 6, per: 'month' } }),
    product('prepaid', { prepaid: true }),
  ],
  clients: [
    tokenClient('acme', { product: 'pro', since: '2026-06-10T14:37:00Z' }),
    tokenClient('capped', { product: 'small' }),
    tokenClient('raiser', { product: 'small', portal: true }),
    tokenClient('payer', { product: 'prepaid' }),
    tokenClient('rotated', { product: 'pro' }),
  ],
});

async function write(t, name, store) {
  const clock = movableClock('2026-11-10T14:30:00Z');
  const portalPort = await freePort();
  const args = ['--portal-port', portalPort, ...(store ? ['--store', store] : [])];
  const gateway = await startGateway(t, null, { args, env: { ...clock.env, WEIR_MASTER_KEY: '0f'.repeat(32) } });
  const send = (...request) => must(rest(gateway)(...request));
  async function hit(client, count) {
    for (let i = 0; i < count; i++) await must(gateway.call({ path: '/a/x', headers: bearer(client) }));
  }
  await send(
    'PUT /config',
    documentFor(
      await listen(
        t,
        http.createServer((_, response) => response.end('{}')),
      ),
    ),
  );
  await hit('acme', 9);
  await clock.set('2026-11-10T14:40:00Z');
  await hit('acme', 2);
  await clock.set('2026-12-05T10:00:00Z');
  await send('POST /clients/payer/topups', { metric: 'calls', units: 20 }, { 'idempotency-key': 'order-1' });
  await must(
    call(portalPort, { method: 'PUT', path: '/api/v1/limits/calls', json: { units: 500 }, headers: bearer('raiser') }),
  );
  const { token } = await send('POST /clients/rotated/profiles/live/token');
  for (const client of ['capped', 'raiser', 'payer', 'acme']) await hit(client, 4);
  await until(async () => (await gateway.units('acme', 'calls')) === 15);
  const answers = {};
  for (const route of ['/config', '/revisions', '/audit', '/clients/acme/statement?from=2026-10-10T14:37:00Z']) {
    answers[route] = await send(`GET ${route}`);
  }
  for (const client of ['capped', 'payer', 'acme']) await hit(client, 3);
  await gateway.call({ path: '/nothing' });
  await gateway.kill();

  const { dataDir } = gateway;
  const names = fs.readdirSync(dataDir, { recursive: true }).filter((file) => /\.log$|^weir\.db(-wal)?$/.test(file));
  const files = Object.fromEntries(names.map((file) => [file, fs.readFileSync(path.join(dataDir, file), 'latin1')]));
  const journal = names.flatMap((file) => (file.endsWith('.log') ? files[file] : [])).join('');
  assert.equal(journal.match(/"charge"/g)?.length, 9, 'a flush came before the kill; run it again');
  const dump =
    store &&
    execFileSync('pg_dump', ['--inserts', '--no-owner', store], { encoding: 'utf8' }).replace(/^(--|\\).*\n/gm, '');
  const fixture = JSON.stringify({ files, dump, token, answers });
  fs.writeFileSync(path.join(import.meta.dirname, `${name}.json.gz`), gzipSync(fixture, { level: 9 }));
}

await t.test('SQLite', (t) => write(t, 'sqlite'));
await t.test('PostgreSQL', async (t) => write(t, 'postgres', (await startPostgres(t)).url));
