import t from 'tap';
import { compileCors } from '#weir/auth/cors';
import { headerValue, headerValues } from '#weir/http/headers';

const APP = 'https://app.example.com';
const asking = (origin, ...more) => ['origin', origin, 'access-control-request-method', 'PUT', ...more];

function decorated(cors, origin, reply = []) {
  compileCors(cors).decorate(origin ? ['origin', origin] : [], reply);
  return reply;
}

t.test('which origins match', async (t) => {
  const cors = { origins: ['HTTPS://App.example.com:443/', 'https://*.shop.example', 'capacitor://localhost'] };
  const allowed = (origin) => headerValue(decorated(cors, origin), 'access-control-allow-origin');
  for (const origin of [APP, 'https://a.shop.example', 'https://a.b.shop.example', 'capacitor://localhost'])
    t.equal(allowed(origin), origin);
  const strangers = [
    ...['http://app.example.com', `${APP}:444`, `${APP}.evil.example`, 'null', '*', 'https://*.shop.example'],
    ...['https://shop.example', 'https://evilshop.example', 'https://evil.example/.shop.example'],
  ];
  for (const origin of strangers) t.equal(allowed(origin), undefined, origin);
});

t.test('preflights', async (t) => {
  const field = (reply, name) => headerValue(reply, `access-control-${name}`);
  const open = compileCors({ origins: ['*'] });
  t.equal(open.preflight(['origin', APP], undefined), undefined, 'a plain OPTIONS call is not one');
  const echoed = open.preflight(asking(APP, 'access-control-request-headers', 'Authorization, x-a, b ad'), undefined);
  t.same(
    ['allow-origin', 'allow-methods', 'allow-headers'].map((name) => field(echoed, name)),
    ['*', 'PUT', 'authorization, x-a'],
  );
  t.equal(field(open.preflight(asking(APP), ['GET', 'HEAD']), 'allow-methods'), 'GET, HEAD');

  const narrow = compileCors({ origins: [APP], methods: ['post'], headers: ['X-A'], credentials: true, maxAge: 0 });
  const reply = narrow.preflight(asking(APP, 'access-control-request-headers', 'x-b'), ['PUT']);
  const names = ['allow-origin', 'allow-methods', 'allow-headers', 'allow-credentials', 'max-age'];
  t.same(
    names.map((name) => field(reply, name)),
    [APP, 'POST', 'X-A', 'true', '0'],
  );
  t.notMatch(narrow.preflight(asking('https://evil.example'), undefined).join(), /access-control-allow/);
});

t.test("the upstream's own CORS headers are replaced, and Vary is extended", async (t) => {
  const upstream = () => [
    'access-control-allow-origin',
    '*',
    'vary',
    'Accept',
    'access-control-allow-credentials',
    'true',
  ];
  const cors = { origins: [APP], exposeHeaders: ['X-A', 'X-B'] };
  t.same(decorated(cors, APP, upstream()), [
    ...['vary', 'Accept', 'access-control-allow-origin', APP],
    ...['access-control-expose-headers', 'X-A, X-B', 'vary', 'Origin'],
  ]);
  t.same(decorated(cors, 'https://evil.example', upstream()), ['vary', 'Accept', 'vary', 'Origin']);
  t.same(decorated(cors, undefined), ['vary', 'Origin']);
  t.same(headerValues(decorated(cors, APP, ['vary', 'accept, origin']), 'vary'), ['accept, origin']);
  t.same(decorated({ origins: ['*'] }, undefined), ['access-control-allow-origin', '*']);
});
