import fc from 'fast-check';
import t from 'tap';
import { PathNode, Search } from '#weir/gateway/router';
import { hasDotSegment, parsePattern } from '#weir/http/path-pattern';
import { rule } from '../support/cases.js';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';

t.test('the trie picks what a scan of all patterns would', async (t) => {
  const pattern = fc
    .tuple(fc.array(fc.constantFrom('a', 'b', '{}'), { maxLength: 3 }), fc.boolean())
    .map(([parts, rest]) => (rest ? [...parts, '*'] : parts));
  const rank = (parts) => [...parts.map((part) => ({ '{}': 2, '*': 3 })[part] ?? 1), 0].join('');
  const matches = (parts, path) =>
    parts.every((part, i) => part === '*' || (i < path.length && (part === '{}' || part === path[i]))) &&
    (parts.at(-1) === '*' || parts.length === path.length);
  const property = fc.property(
    fc.uniqueArray(pattern, { selector: String }),
    fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 4 }),
    (patterns, path) => {
      const root = new PathNode();
      for (const parts of patterns) {
        const text = `/${parts.map((part, i) => ({ '{}': `{p${i}}`, '*': '{rest*}' })[part] ?? part).join('/')}`;
        root.descend(parsePattern(text)).entries.push({ parts, methods: undefined });
      }
      const [best] = patterns.filter((parts) => matches(parts, path)).sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
      return new Search(path.map((segment) => `/${segment}`).join(''), 'GET').find(root)?.parts === best;
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
});

t.test('dot segments are found however they are written', async (t) => {
  for (const path of ['/..', '/a/./b', '/%2E%2e/', '/a%2f..%2Fb', '/a\\..\\b', '/..;x/b', '/%252e%252e/b'])
    t.ok(hasDotSegment(path), path);
  for (const path of ['/...', '/.well-known', '/a..b', '/a./b', '/v1.2']) t.notOk(hasDotSegment(path), path);
});

t.test('calls reach the right endpoint', async (t) => {
  const backend = await startBackend(t);
  const named = (id, fields) => ({ id, request: [rule('add', 'header', { name: 'x-by', value: id })], ...fields });
  const open = { upstream: `${backend.url}/base`, auth: 'none' };
  const endpoints = [
    named('rest', { path: '/files/{rest*}', methods: ['GET'], targetPath: '/store/{rest*}' }),
    named('param', { path: '/files/{id}', methods: ['GET', 'PUT'], targetPath: '/one?id={id}' }),
    named('literal', { path: '/files/new', methods: ['POST'] }),
    named('hidden', { path: '/files/hidden', status: 'draft' }),
    named('whole', { path: '/elsewhere/{id}', targetUrl: `${backend.url}/x/{id}` }),
    named('root', { path: '/' }),
  ];
  const apis = [
    { id: 'shop', basePath: '/shop', ...open, endpoints },
    named('v2', { basePath: '/shop/v2/', ...open }),
    { id: 'none', basePath: '/none', ...open, endpoints: [] },
  ];
  const gateway = await startGateway(t, { apis });
  const served = {
    'GET /shop/files/a/b%2Fc': 'rest /base/store/a/b%2Fc',
    'GET /shop/files': 'rest /base/store',
    'GET /shop/files/': 'rest /base/store/',
    'HEAD /shop/files/a&b+?x=1': 'param /base/one?x=1&id=a%26b%2B',
    'GET /shop/files/caf\xc3\xa9': 'param /base/one?id=caf%C3%A9',
    'GET /shop/files/new': 'param /base/one?id=new',
    'POST /%73hop/files/%6eew': 'literal /base/files/%6eew',
    'PURGE /shop/elsewhere/7?q': 'whole /x/7?q',
    'GET /shop': 'root /base',
    'GET /shop/': 'root /base/',
    'GET /shop/v2/files/a': 'v2 /base/files/a',
  };
  for (const [line, expected] of Object.entries(served)) {
    const [method, path] = line.split(' ');
    await gateway.call({ method, path });
    t.equal(`${backend.last.headers['x-by']} ${backend.last.url}`, expected, line);
  }
  const calls = backend.seen.length;
  for (const path of ['/shopping', '/shop/other', '/shop/files/hidden', '/none/x', '/_weir/x', '/']) {
    const got = await gateway.call({ path });
    t.match(
      got.json,
      { status: 404, title: 'Not Found', code: 'route_not_found', requestId: got.headers['x-request-id'] },
      path,
    );
  }
  const refused = await gateway.call({ method: 'DELETE', path: '/shop/files/new' });
  t.same(
    [refused.status, refused.headers.allow, refused.headers['content-type']],
    [405, 'POST, GET, HEAD, PUT', 'application/problem+json'],
  );
  t.equal((await gateway.call({ path: '/shop/v2/%2e%2e/files/hidden' })).status, 400);
  t.equal(backend.seen.length, calls, 'no refused call reached the backend');
});
