import { gzipSync } from 'node:zlib';
import { Ajv2020 } from 'ajv/dist/2020.js';
import t from 'tap';
import { connectMcp } from '../management/support.js';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const endpoints = [
  {
    id: 'article',
    description: 'One article.',
    methods: ['GET'],
    path: '/articles/{id}',
    parameters: [
      { name: 'id', in: 'query', type: 'integer' },
      { name: 'X-Edition', in: 'header' },
      { name: 'X-Forwarded-For', in: 'header' },
    ],
  },
  {
    id: 'submit',
    methods: ['POST'],
    path: '/articles',
    requestSchema: {
      type: 'object',
      properties: { title: { $ref: '#/$defs/title' } },
      $defs: { title: { type: 'string' } },
    },
  },
  { id: 'soon', path: '/soon', status: 'draft' },
];
const reader = tokenClient('reader', { apis: ['news'] });
reader.profiles[0].methods = ['GET'];
const gateway = await startGateway(t, {
  apis: [
    { id: 'news', basePath: '/news', upstream: backend.url, endpoints },
    { id: 'files', basePath: '/', upstream: backend.url },
    { id: 'private', basePath: '/private', upstream: backend.url },
    { id: 'unready', basePath: '/unready', upstream: backend.url, status: 'draft' },
  ],
  products: [
    {
      id: 'free',
      apis: ['news'],
      response: [{ action: 'replace', target: 'body', jq: '.response.body | fromjson | del(.premium)' }],
      metrics: [{ label: 'calls', limit: { units: 2, per: '30d' } }],
    },
  ],
  clients: [
    tokenClient('acme', { apis: ['news', 'files', 'unready'] }),
    tokenClient('metered', { product: 'free' }),
    reader,
  ],
});
const connect = (id) => connectMcp(t, `http://127.0.0.1:${gateway.port}/_weir/mcp`, bearer(id));
const { client, use } = await connect('acme');
const toolsOf = async (connected) => (await connected.listTools()).tools;

t.beforeEach(() => {
  backend.answer = {};
});

t.test('each endpoint that the caller may use is a tool, with its schema', async (t) => {
  const tools = await toolsOf(client);
  t.same(
    tools.map(({ name }) => name),
    ['news_article', 'news_submit', 'files_request'],
  );
  t.match(tools[0], {
    description: /One article/,
    annotations: { readOnlyHint: true },
    inputSchema: { required: ['id'] },
  });
  t.same(Object.keys(tools[0].inputSchema.properties), ['id', 'query_id', 'X-Edition', 'query']);
  const fits = new Ajv2020().compile(tools[1].inputSchema);
  t.same(
    [{ body: { title: 'a' } }, { body: { title: 1 } }, {}].map((args) => fits(args)),
    [true, false, false],
  );
  t.same(
    (await toolsOf((await connect('reader')).client)).map(({ name }) => name),
    ['news_article'],
  );
  await t.rejects(client.callTool({ name: 'private_request' }), /no tool/);
});

t.test('it needs a token, POST and a message it can hold', async (t) => {
  const json = { jsonrpc: '2.0', id: 1, method: 'tools/list' };
  t.equal((await gateway.call({ path: '/_weir/mcp', json })).status, 401);
  t.equal((await gateway.call({ path: '/_weir/mcp', headers: bearer('acme') })).status, 405);
  t.equal((await gateway.call({ path: '/_weir/mcp', headers: bearer('acme'), body: '{' })).status, 400);
  t.equal(
    (await gateway.call({ path: '/_weir/mcp', headers: bearer('acme'), json: Array(11).fill(json) })).status,
    400,
  );
});

t.test('arguments stay data', async (t) => {
  await use('news_article', { id: 'a/b?c#d é', query_id: 7, 'X-Edition': 'late', query: { 'a&b': ['1=', 2] } });
  t.equal(backend.last.url, '/articles/a%2Fb%3Fc%23d%20%C3%A9?id=7&a%26b=1%3D&a%26b=2');
  t.equal(backend.last.headers['x-edition'], 'late');
  t.same(
    Object.keys(backend.last.headers).filter((name) => /^(authorization|mcp-|content-type)/.test(name)),
    [],
  );
  await use('files_request', { method: 'PUT', path: '/a/b c', body: 'plain' });
  t.match(backend.last, { method: 'PUT', url: '/a/b%20c', text: 'plain', headers: { 'content-type': /^text\/plain/ } });

  const seen = backend.seen.length;
  for (const [name, args, status] of [
    ['news_article', { id: '..' }, 400],
    ['news_article', {}, 400],
    ['news_article', { id: '1', 'X-Edition': 'a\r\nb: c' }, 400],
    ['news_article', { id: '1', 'X-Forwarded-For': '10.0.0.1' }, 400],
    ['news_article', { id: '1', method: 'DELETE' }, 400],
    ['news_submit', { body: { title: 1 } }, 400],
    ['files_request', { path: '_weir/mcp', method: 'POST' }, 400],
    ['files_request', { path: 'private/x' }, 403],
  ]) {
    await t.rejects(use(name, args), { status }, JSON.stringify(args));
  }
  t.equal(backend.seen.length, seen);
});

t.test('a big integer arrives as it was sent', async (t) => {
  const sent = '{"title":"a","2":[],"id":9007199254740993}';
  const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"news_submit","arguments":{"body":${sent}}}}`;
  await gateway.call({ path: '/_weir/mcp', headers: bearer('acme'), body });
  t.match(backend.last, { method: 'POST', headers: { 'content-type': 'application/json' } });
  t.equal(backend.last.text, sent);
});

t.test('replies come back as text, images or errors', async (t) => {
  const fetchOne = (answer) => {
    backend.answer = answer;
    return client.callTool({ name: 'news_article', arguments: { id: '1' } });
  };
  t.match(await fetchOne({ headers: { 'content-encoding': 'gzip' }, body: gzipSync('"é"') }), {
    content: [{ text: '"é"' }],
  });
  t.match(await fetchOne({ headers: { 'content-type': 'image/png' }, body: Buffer.of(137, 80) }), {
    content: [{ type: 'image', data: 'iVA=' }],
  });
  t.match(await fetchOne({ status: 404, body: '{"gone":true}' }), {
    isError: true,
    content: [{ text: '{"gone":true}' }],
  });
});

t.test("a call gets the product's rules, is charged once, and is limited", async (t) => {
  const metered = await connect('metered');
  backend.answer = { body: '{"title":"a","premium":"b"}' };
  await toolsOf(metered.client);
  for (let i = 0; i < 2; i++) t.same(await metered.use('news_article', { id: '1' }), { title: 'a' });
  await t.rejects(metered.use('news_article', { id: '1' }), { code: 'quota_exceeded' });
  await until(async () => (await gateway.units('metered', 'calls')) >= 2);
  t.equal(await gateway.units('metered', 'calls'), 2);
});
