import t from 'tap';
import { startGateway } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const api = (id, basePath, more) => ({ id, basePath, upstream: `${backend.url}/${id}`, auth: 'none', ...more });
const endpoints = [
  { id: 'moved', path: '/articles/{id}', targetPath: '/content/{id}' },
  { id: 'rest', path: '/{rest*}' },
];
const gateway = await startGateway(
  t,
  {
    apis: [
      api('any', '/h'),
      api('wild', '/h', { hosts: ['*.example.org'] }),
      api('deeper', '/h', { hosts: ['*.eu.example.org'] }),
      api('exact', '/h', { hosts: ['API.example.org'] }),
      api('longer', '/h/long', { hosts: ['api.example.org'] }),
      api('v1', '/news', { rewriteLinks: true, endpoints }),
      api('open', '/shop', { rewriteLinks: true, upstream: backend.url }),
      api('listed', '/users', {
        rewriteLinks: true,
        upstream: backend.url,
        endpoints: ['/login', '/my/orders', '/users/{id}'].map((path, i) => ({ id: `e${i}`, path, methods: ['GET'] })),
      }),
      api('bare', '/', { rewriteLinks: true, hosts: ['bare.example'] }),
    ],
  },
  { workers: 2, args: ['--drain-delay', '5s'] },
);

t.test('a host chooses among APIs', async (t) => {
  for (const [host, path, url] of [
    ['api.example.org', '/h/x', '/exact/x'],
    ['Api.Example.org.:443', '/h/long/x', '/longer/x'],
    ['a.b.example.org', '/h/long/x', '/wild/long/x'],
    ['a.eu.example.org', '/h/x', '/deeper/x'],
    ['example.org', '/h/x', '/any/x'],
    ['notexample.org', '/h/x', '/any/x'],
  ]) {
    await gateway.call({ path, headers: { host, 'x-forwarded-host': 'api.example.org' } });
    t.equal(backend.last.url, url, host);
  }
});

t.test('links into the upstream point at the gateway', async (t) => {
  const own = backend.url;
  for (const [name, given, expected = given] of [
    ['location', '/v1/items/7?a=/v1#b', '/news/items/7?a=/v1#b'],
    ['location', `${own}/v1/content/7`, 'http://gw.example/news/articles/7'],
    ['location', 'http://gw.example/v1/x', 'http://gw.example/news/x'],
    ['location', '/news/heeded-the-prefix'],
    ['location', '/v10/outside'],
    ['location', 'relative/v1'],
    ['location', 'https://example.com/v1/x'],
    ['content-location', own.replace('http:', '').concat('/v1'), 'http://gw.example/news'],
    ['link', '</v1/a>; title="</v1/b>", </v1/c>', '</news/a>; title="</v1/b>", </news/c>'],
    ['set-cookie', 'a=/v1; Path=/v1/cart; Domain=127.0.0.1; Secure', 'a=/v1; Path=/news/cart; Secure'],
    ['set-cookie', 'a=1; path=/; domain=.gw.example', 'a=1; path=/news; domain=.gw.example'],
    ['set-cookie', '__Host-a=1; Path=/'],
  ]) {
    backend.answer = { headers: { [name]: given } };
    const got = await gateway.call({
      path: '/news/x',
      headers: { host: 'gw.example', 'x-forwarded-prefix': '/forged' },
    });
    t.strictSame(got.lines(name), [expected], given);
  }
  t.strictSame(backend.last.lines('x-forwarded-prefix'), ['/news']);
  backend.answer = { headers: { location: '/bare//example.com/x' } };
  const bare = await gateway.call({ path: '/x', headers: { host: 'bare.example' } });
  t.equal(bare.headers.location, '/example.com/x', 'a path never becomes a host');
  backend.answer = { headers: { location: '/any/x' } };
  t.equal((await gateway.call({ path: '/h' })).headers.location, '/any/x', 'it is off unless set');
});

t.test('a link that starts with the base path may be to a path of that name on the backend', async (t) => {
  for (const [path, given, expected, why] of [
    ['/users/login', '/users/7', '/users/users/7', 'only that is an endpoint'],
    ['/users/users/7', '/users/my/orders', '/users/my/orders', 'only the link as written is'],
    ['/users/users/7', '/users/users/8', '/users/users/8', 'likewise'],
    ['/shop/x', `${backend.url}/shop/7`, 'http://gw.example/shop/shop/7', 'the backend gives its own host'],
    ['/shop/x', 'http://gw.example/shop/7', 'http://gw.example/shop/7', "it gives the caller's"],
    ['/shop/shop/1', '/shop/7', '/shop/shop/7', 'it was just called at such a path'],
    ['/shop/x', '/shop/7', '/shop/7', 'nothing says that it has such a path'],
  ]) {
    backend.answer = { headers: { location: given } };
    t.equal((await gateway.call({ path, headers: { host: 'gw.example' } })).headers.location, expected, why);
  }
});

t.test('the traffic port says what /readyz says, uncounted', async (t) => {
  const probe = async () => (await gateway.call({ path: '/_weir/ready' })).status;
  t.strictSame(await Promise.all([probe(), probe(), probe(), probe()]), [200, 200, 200, 200]);
  t.notMatch((await gateway.admin({ path: '/metrics' })).text, /weir_requests_total\{api=""/);
  gateway.child.kill('SIGTERM');
  t.ok(await until(async () => (await probe()) === 503), 'not ready while it drains');
});
