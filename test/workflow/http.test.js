import zlib from 'node:zlib';
import t from 'tap';
import { startBackend } from '../support/http.js';
import { chain, code, http, proxy, reply, serve, set } from './support.js';

const backend = await startBackend(t);
const call = (more, path = '/x') => http('up', backend.url + path, more);
const form = { 'Content-Type': 'application/x-www-form-urlencoded' };

const { run } = await serve(
  t,
  {
    pass: chain(
      call(),
      reply({ status: '{{up.response.status}}', headers: '{{up.response.headers}}', body: '{{up.response.body}}' }),
    ),
    wrap: chain(
      call(),
      set('wrapped', { data: '{{up.response.body}}', type: '{{up.response.headers["Content-Type"]}}' }),
    ),
    status: chain(call(), reply({ body: { status: '{{up.response.status}}' } })),
    url: chain(
      call(
        { query: { q: '{{trigger.query.v}}', n: [1, 2], gone: '{{trigger.query.no}}' } },
        '/a/{{trigger.query.v}}?own=1',
      ),
    ),
    rest: chain(http('up', '{{env.BACKEND}}/files/{{trigger.params.rest}}')),
    headers: chain(
      call({
        credential: 'key',
        headers: { 'X-V': '{{trigger.query.v}}', 'X-List': ['a', 2], 'X-None': '{{trigger.query.no}}' },
      }),
    ),
    upload: chain(call({ method: '{{trigger.method}}', headers: '{{trigger.headers}}', body: '{{trigger.body}}' })),
    json: chain(call({ body: '{"name": "{{trigger.body.name}}"}' })),
    form: chain(call({ headers: form, body: { name: '{{trigger.body.name}}', n: 1 } })),
    page: chain(reply({ headers: { 'Content-Type': 'text/html' }, body: '<b>{{trigger.body.name}}</b>' })),
    trigger: chain(
      code('all', 'const t = input.trigger; return [t.method, t.query, t.headers["x-a"], t.body]'),
      set('both', ['{{all.output}}', '{{trigger.query.a}}']),
    ),
    answer: chain(reply({ status: '{{trigger.query.s}}', body: 'Hello, {{trigger.query.s}}' })),
    forward: chain(proxy('up'), set('out', { got: '{{up.response.body.n}}', sent: '{{trigger.body.n}}' })),
  },
  {
    api: {
      upstream: `${backend.url}/v1`,
      request: [{ target: 'header', action: 'replace', name: 'X-A', value: 'by-rule' }],
      response: [{ target: 'header', action: 'add', name: 'X-After', template: '{{response.status}}' }],
    },
    credentials: [{ id: 'key', type: 'apiKey', key: 'backend-key' }],
    env: { BACKEND: backend.url },
  },
);

t.test('a body that is passed on keeps its bytes, its type and repeated headers', async (t) => {
  const bytes = Buffer.from([0x89, 0xff, 0, 0xfe]);
  const headers = {
    'content-type': 'image/png',
    'set-cookie': ['a=1', 'b=2'],
    'content-encoding': 'gzip',
    etag: '"zipped"',
  };
  backend.answer = { status: 404, headers, body: zlib.gzipSync(bytes) };
  const got = await run('pass');
  t.same([got.status, got.body, got.lines('set-cookie')], [404, bytes, ['a=1', 'b=2']]);
  t.same(
    [got.headers['content-type'], got.headers['content-encoding'], got.headers.etag],
    ['image/png', undefined, undefined],
  );
  t.equal(got.headers['x-after'], '404', 'response rules apply');
});

t.test('a body that is read is decoded, and keeps big integers and key order', async (t) => {
  const text = '{"9":12345678901234567890,"1":[],"__proto__":{}}';
  for (const [coding, pack] of Object.entries({
    gzip: zlib.gzipSync,
    br: zlib.brotliCompressSync,
    deflate: zlib.deflateRawSync,
  })) {
    backend.answer = { headers: { 'content-encoding': coding }, body: pack(text) };
    t.equal((await run('wrap')).text, `{"data":${text},"type":"application/json"}`, coding);
  }
  backend.answer = {
    headers: { 'content-type': 'text/plain; charset=iso-8859-1' },
    body: Buffer.from('caf\xe9', 'latin1'),
  };
  t.equal((await run('wrap')).json.data, 'café');
});

t.test('a body that is broken or too large is 502, unless nothing uses it', async (t) => {
  const huge = Buffer.alloc((16 << 20) + 1);
  const gzip = { 'content-encoding': 'gzip' };
  for (const answer of [
    { body: huge },
    { headers: gzip, body: zlib.gzipSync(huge) },
    { headers: gzip, body: 'not gzip' },
  ]) {
    backend.answer = answer;
    t.match((await run('wrap')).json, { status: 502, code: 'upstream_invalid' });
  }
  t.same((await run('status')).json, { status: 200 });
});

t.test('values stay data in a URL', async (t) => {
  backend.answer = {};
  await run('url', { path: `?v=${encodeURIComponent('../b?c=1&d#é')}` });
  const value = '..%2Fb%3Fc%3D1%26d%23%C3%A9';
  t.equal(backend.last.url, `/a/${value}?own=1&q=${value}&n=1&n=2`);
  const count = backend.seen.length;
  t.equal((await run('url', { path: '?v=..' })).json.code, 'workflow_failed');
  t.equal(backend.seen.length, count);
  await run('rest', { path: '/a/b%20c' });
  t.equal(backend.last.url, '/files/a/b%20c');
});

t.test('only the named headers, the credential and the request id are sent', async (t) => {
  const got = await run('headers', { path: '?v=1', headers: { cookie: 'private' } });
  const { headers } = backend.last;
  t.match(headers, {
    'x-v': '1',
    'x-list': 'a, 2',
    'x-api-key': 'backend-key',
    'x-request-id': got.headers['x-request-id'] ?? String,
  });
  t.same([headers.cookie, headers['x-none']], [undefined, undefined]);
  const awkward = 'a\\", "b';
  await run('headers', { path: `?v=${encodeURIComponent(awkward)}` });
  t.equal(backend.last.headers['x-v'], awkward);
  t.equal((await run('headers', { path: '?v=a%0D%0AX-Admin:%201' })).json.code, 'workflow_failed');
});

t.test("the caller's headers and body can be passed on whole", async (t) => {
  const bytes = Buffer.from([0xff, 0xd8, 0, 1]);
  await run('upload', {
    method: 'PUT',
    headers: { 'content-type': 'image/jpeg', 'content-encoding': 'gzip', host: 'other.test' },
    body: zlib.gzipSync(bytes),
  });
  const { method, headers, body } = backend.last;
  t.same([method, body, headers['content-type'], headers['content-encoding']], ['PUT', bytes, 'image/jpeg', undefined]);
  t.equal(headers.host, new URL(backend.url).host);
});

t.test('values stay data in JSON, a form and a page', async (t) => {
  const json = { name: '", "admin": true, "x": "<i>&a=1' };
  await run('json', { json });
  t.same(
    [backend.last.method, backend.last.headers['content-type'], backend.last.json],
    ['POST', 'application/json', json],
  );
  await run('form', { json });
  t.same(Object.fromEntries(new URLSearchParams(backend.last.text)), { ...json, n: '1' });
  t.equal((await run('page', { json: { name: '<i>&' } })).text, '<b>&#60;i&#62;&#38;</b>');
});

t.test('the trigger is the request after its rules', async (t) => {
  t.same((await run('trigger', { path: '?a=1&a=2', body: 'plain' })).json, [
    ['POST', { a: ['1', '2'] }, 'by-rule', 'plain'],
    '1',
  ]);
  t.equal((await run('trigger')).json[0][3], null);
});

t.test('a status comes from a template', async (t) => {
  const got = await run('answer', { path: '?s=201' });
  t.same([got.status, got.text, got.headers['content-type']], [201, 'Hello, 201', 'text/plain; charset=utf-8']);
  t.equal((await run('answer', { path: '?s=204' })).text, '');
  for (const bad of ['99', 'ok', ''])
    t.equal((await run('answer', { path: `?s=${bad}` })).json.code, 'workflow_failed');
});

t.test("a proxy node is the endpoint's own forwarding", async (t) => {
  backend.answer = { headers: { 'content-encoding': 'gzip' }, body: zlib.gzipSync('{"n":2}') };
  t.same(
    (await run('forward', { path: '?q=%41', json: { n: 1 }, headers: { 'accept-encoding': 'zstd, gzip' } })).json,
    { got: 2, sent: 1 },
  );
  const { url, headers, text } = backend.last;
  t.same([url, headers['x-a'], headers['accept-encoding'], text], ['/v1/forward?q=%41', 'by-rule', 'gzip', '{"n":1}']);
});
