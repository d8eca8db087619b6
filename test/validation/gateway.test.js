import { gzipSync } from 'node:zlib';
import t from 'tap';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const schema = { type: 'object', required: ['name'], properties: { name: { type: 'string' }, n: { default: 1 } } };
const parameters = [
  { name: 'id', in: 'path', type: 'integer' },
  { name: 'limit', in: 'query', type: 'integer', schema: { maximum: 100 } },
];
const endpoints = [
  { id: 'pet', path: '/pets/{id}', methods: ['GET', 'PUT'], parameters, requestSchema: schema },
  { id: 'reported', path: '/reported', responseSchema: schema },
  { id: 'enforced', path: '/enforced', responseSchema: schema, responseValidation: 'enforce' },
];
const gateway = await startGateway(t, {
  apis: [{ id: 'a', basePath: '/', upstream: backend.url, endpoints }],
  clients: [tokenClient('acme', { apis: ['a'] })],
});
const call = (path, { headers, ...more } = {}) =>
  gateway.call({ path, headers: { ...bearer('acme'), ...headers }, ...more });
const put = (body, headers) =>
  call('/pets/1', { method: 'PUT', body, headers: { 'content-type': 'application/json', ...headers } });

t.test('a bad request is refused before the upstream, and after the caller is known', async (t) => {
  const cases = [
    [call('/pets/one'), /path parameter id/],
    [call('/pets/1?limit=101'), /limit must be <= 100/],
    [put('{"name":1}'), /body.name must be of type string/],
    [put(gzipSync('{}'), { 'content-encoding': 'gzip' }), /body.name is required/],
    [put(''), /body is required/],
  ];
  for (const [reply, detail] of cases) t.match((await reply).json, { status: 400, code: 'invalid_request', detail });
  t.equal((await gateway.call({ path: '/pets/one' })).status, 401);
  t.equal(backend.seen.length, 0);
});

t.test('a good request goes on byte for byte', async (t) => {
  t.equal((await call('/pets/%31?limit=007')).status, 200);
  t.equal(backend.last.url, '/pets/%31?limit=007');
  const text = '{ "name": "Rex",\n "big": 12345678901234567890 }';
  t.equal((await put(text)).status, 200);
  t.equal(backend.last.text, text);
  t.equal((await put(gzipSync(text), { 'content-encoding': 'gzip' })).status, 200);
  t.same(backend.last.body, gzipSync(text));
});

t.test('a bad reply is reported, or withheld', async (t) => {
  backend.answer = { body: '{"secret":1}' };
  t.match(await call('/reported'), { status: 200, text: '{"secret":1}' });
  t.ok(await until(() => gateway.output().includes('body.name is required')));
  const withheld = await call('/enforced');
  t.match(withheld.json, { status: 502, code: 'upstream_invalid' });
  t.notMatch(withheld.text, 'secret');
  t.equal((await call('/enforced', { method: 'HEAD' })).status, 200);

  backend.answer = { status: 404, body: 'gone' };
  t.match(await call('/enforced'), { status: 404, text: 'gone' });
  backend.answer = { body: '{"name": "Rex"}' };
  t.match(await call('/enforced'), { status: 200, text: '{"name": "Rex"}' });
});
