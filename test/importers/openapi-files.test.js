import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { tempDir, weir } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { convert, served } from './support.js';

const backend = await startBackend(t);
const documentOf = (paths, more) => ({
  openapi: '3.1.0',
  info: { title: 't' },
  servers: [{ url: backend.url }],
  paths,
  ...more,
});

t.test('files in the folder are read, and whatever is not is a draft', async (t) => {
  const outer = tempDir();
  const operation = ($ref) => ({ get: { $ref } });
  const files = {
    'outside.json': { security: [] },
    'api/main.json': documentOf(
      {
        '/admin': { $ref: 'empty.json', post: { $ref: 'ops/my%20admin.json' } },
        '/open': { get: {} },
        '/missing': operation('ops/missing.json'),
        '/above': operation('../outside.json'),
        '/linked': operation('link.json'),
        '/remote': operation(`${backend.url}/op.json`),
        '/bad': operation('http://[bad'),
        '/loop': operation('ops/loop.json'),
      },
      { components: { securitySchemes: { key: { type: 'apiKey' } }, schemas: { Id: { type: 'integer' } } } },
    ),
    'api/empty.json': {},
    'api/ops/loop.json': { $ref: 'loop.json' },
    'api/ops/my admin.json': {
      security: [{ key: [] }],
      requestBody: { required: true, content: { 'application/json': { schema: { $ref: '../models.json#/Node' } } } },
    },
    'api/models.json': {
      Node: { properties: { id: { $ref: 'main.json#/components/schemas/Id' }, next: { $ref: '#/Node' } } },
    },
  };
  fs.mkdirSync(path.join(outer, 'api/ops'), { recursive: true });
  for (const [name, content] of Object.entries(files))
    fs.writeFileSync(path.join(outer, name), JSON.stringify(content));
  fs.symlinkSync('../outside.json', path.join(outer, 'api/link.json'));
  const { stdout, stderr } = weir(['import', 'openapi', path.join(outer, 'api/main.json')]);
  const [{ auth, rewriteLinks, endpoints }] = parse(stdout).apis;
  const [admin, open, ...unread] = endpoints;
  t.strictSame(
    [auth, rewriteLinks, admin.status, admin.anonymous, open.anonymous],
    ['required', true, undefined, undefined, true],
  );
  t.match(admin.requestSchema, {
    properties: { id: { $ref: '#/$defs/Id' } },
    $defs: { Id: { type: 'integer' }, Node: {} },
  });
  t.strictSame(
    unread.map(({ status }) => status),
    Array(6).fill('draft'),
  );
  for (const cause of [/no such file/, /link\.json is not read: it is outside/, /nothing is fetched/, /leads back/])
    t.match(stderr, cause);
});

const query = (name, schema, more) => ({ get: { parameters: [{ name, in: 'query', schema, ...more }] } });
const lenient = documentOf({
  '/contents/{path}': {
    get: { parameters: [{ name: 'path', in: 'path', schema: { type: 'string' }, 'x-multi-segment': true }] },
  },
  '/search': query('f', { type: 'array', maxItems: 1, items: { type: 'object' } }),
  '/calls': query('since', { type: 'string', format: 'date-time' }, { example: '2008-01-02' }),
  '/items': query('full', { type: 'boolean' }, { example: true }),
  '/upload': { post: { servers: [{ url: 'http://127.0.0.1:1' }] } },
});

t.test('calls that the backend takes reach it', async (t) => {
  const { status, notes } = await served(t, 'openapi', lenient, '--upstream', backend.url);
  for (const target of [
    '/contents/src/a.js',
    `/search?f=${encodeURIComponent('[{"a":1,"b":2}]')}`,
    '/calls?since=2008-01-02',
    '/items?full=True',
  ])
    t.equal(await status(target), 200, target);
  t.equal(await status('/items?full=maybe'), 400);
  t.match(notes, /upload\.post: --upstream does not move it/);
  const { api } = await convert('openapi', lenient, { requestChecks: false });
  t.strictSame(
    api.endpoints.flatMap(({ parameters = [] }) => parameters),
    [],
  );
});
