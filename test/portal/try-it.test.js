import { gzipSync } from 'node:zlib';
import t from 'tap';
import { bearer } from '../support/gateway.js';
import { until } from '../support/http.js';
import { startSite } from './site.js';

const site = await startSite(t);
const { backend } = site;
const tryIt = (path, more) => site.portal('acme', '/try', { json: { method: 'GET', path, ...more } });

t.test('a trial goes through the rules, and is charged to whoever signed in', async (t) => {
  const headers = [
    ['X-Note', 'naïve'],
    ['Authorization', bearer('globex').authorization],
    ['X-Client-ID', 'globex'],
  ];
  t.match((await tryIt('/news/articles/a b?lang=en', { headers })).json, {
    status: 200,
    body: '{"title":"Hello"}',
    truncated: false,
  });
  t.equal(backend.last.url, '/private-backend/private-target/a%20b?lang=en');
  t.equal(Buffer.from(backend.last.headers['x-note'], 'latin1').toString(), 'naïve');
  await until(async () => (await site.units('acme', 'calls')) === 1);
  t.equal(await site.units('globex', 'calls'), 0);

  await tryIt('/files/upload', { method: 'PUT', body: 'naïve' });
  t.match(backend.last, { method: 'PUT', text: 'naïve' });
});

t.test("an open API's backend does not get the customer's token", async (t) => {
  t.equal((await tryIt('/status')).json.status, 200);
  t.notOk(backend.last.headers.authorization);
});

t.test("it reaches nothing but the customer's own APIs", async (t) => {
  const before = backend.seen.length;
  const paths = {
    '/private-draft': 404,
    '/files/private/a': 404,
    '/files/%70rivate': 404,
    '/_weir/usage': 404,
    '/missing': 404,
    '/files/../status': 400,
    '/files/%2e%2e/status': 400,
    [`/${backend.url.slice(6)}/a`]: 404,
    [`${backend.url}/a`]: 400,
  };
  for (const [path, status] of Object.entries(paths)) t.equal((await tryIt(path)).status, status, path);
  t.equal((await tryIt('/news/private-preview')).json.status, 404, 'a draft endpoint');
  for (const header of [
    ['X-Forwarded-For', '203.0.113.9'],
    ['Host', 'other'],
    ['CF-IPCountry', 'SE'],
    ['Transfer-Encoding', 'chunked'],
    ['A', 'b\r\nC: d'],
  ])
    t.equal((await tryIt('/files/a', { headers: [header] })).status, 400, header[0]);
  t.equal((await tryIt('/files/a', { method: 'PUT', body: 'x'.repeat(1 << 20) })).status, 413);
  t.equal(backend.seen.length, before);
});

t.test('a reply is shown decoded, and a huge one only in part', async (t) => {
  backend.answer = { headers: { 'content-encoding': 'gzip' }, body: gzipSync('{"n":12345678901234567890}') };
  t.equal((await tryIt('/files/a')).json.body, '{"n":12345678901234567890}');
  backend.answer = { body: 'x'.repeat(3 << 20) };
  const { body, truncated } = (await tryIt('/files/a')).json;
  t.same([body.length, truncated], [1 << 20, true]);
});
