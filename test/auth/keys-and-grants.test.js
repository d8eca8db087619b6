import t from 'tap';
import { withRotatedToken } from '#weir/auth/rotation';
import { hashToken } from '#weir/auth/token';
import { bearer, startGateway, tempFile, tokenClient, weir } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { signingKey } from '../support/issuer.js';
import { movableClock, openAccess, statusOf, withToken } from './guards.js';

const HOUR = 3_600_000;
const TOKEN = 'made+up/token:é=0123456789';
const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString('base64')}` });
const profile = (token, more) => ({ id: 'live', auth: { type: 'token', token }, ...more });

t.test('keyIn, and a grant of one endpoint', async (t) => {
  const backend = await startBackend(t);
  const key = signingKey();
  const keyIn = [
    { header: 'apikey' },
    { header: 'Authorization', scheme: 'Token' },
    { query: 'api_key' },
    { query: 'k' },
    'basic',
  ];
  const endpoints = [
    { id: 'chat', path: '/chat' },
    { id: 'admin', path: '/admin' },
    { id: 'open', path: '/open', anonymous: true },
    {
      id: 'fails',
      path: '/fails',
      request: [{ action: 'add', target: 'header', name: 'x', js: 'throw new Error(request.query.k)' }],
    },
  ];
  const gateway = await startGateway(
    t,
    {
      apis: [
        { id: 'llm', basePath: '/llm', upstream: backend.url, keyIn, endpoints },
        { id: 'plain', basePath: '/plain', upstream: backend.url },
        { id: 'own', basePath: '/own', upstream: backend.url, keyIn, auth: { type: 'jwt', publicKey: key.pem } },
      ],
      clients: [
        { id: 'acme', apis: ['*'], profiles: [profile(TOKEN)] },
        tokenClient('narrow', { apis: ['llm.chat', 'llm.fails'] }),
      ],
    },
    { args: ['--access-log'] },
  );
  const call = (path, headers) => gateway.call({ path, headers });
  const encoded = encodeURIComponent(TOKEN);
  const inHeader = Buffer.from(TOKEN).toString('latin1');
  const ascii = bearer('narrow').authorization.slice(7);

  await t.test('each place works, and is not forwarded', async (t) => {
    for (const [query, headers, left = ''] of [
      ['', { apikey: inHeader }],
      ['', { apikey: inHeader, 'x-client-id': 'acme' }],
      ['', { authorization: `token ${inHeader}` }],
      ['', basic(`anyone:${TOKEN}`)],
      ['', basic(`${ascii}:`)],
      [`?api_key=${encoded}`],
      [`?k=${encoded.replace('%2B', '+')}`],
      [`?a=%2f+&api%5Fkey=${encoded}&&b&k=other&c=%zz`, {}, '?a=%2f+&&b&c=%zz'],
      [`?k=${ascii}`, { ...bearer('narrow'), apikey: ascii }],
      [`?k=${encoded}`, { apikey: 'stale' }],
    ]) {
      const { status } = await call(`/llm/chat${query}`, headers);
      const { url, headers: sent } = backend.last;
      t.same(
        [status, url, sent.apikey, sent.authorization],
        [200, `/chat${left}`, undefined, undefined],
        `${query} ${Object.keys(headers ?? {})}`,
      );
    }
    t.equal((await call(`/own/x?k=${await key.sign({})}`)).status, 200, "with the API's own auth");
    t.equal(backend.last.url, '/x');
    t.equal((await call('/llm/open?k=wrong', { apikey: 'wrong' })).status, 200);
    t.same([backend.last.url, backend.last.headers.apikey], ['/open', undefined], 'also for an anonymous caller');
  });

  await t.test("the backend's own Authorization passes", async (t) => {
    await call(`/llm/chat?k=${encoded}`, { authorization: 'Bearer for-the-backend' });
    t.equal(backend.last.headers.authorization, 'Bearer for-the-backend');
  });

  await t.test('refusals', async (t) => {
    const missing = await call('/llm/chat');
    t.match(missing, {
      status: 401,
      headers: { 'www-authenticate': /Basic realm/ },
      json: { detail: /"api_key" query/ },
    });
    for (const headers of [{ apikey: 'wrong' }, basic(':'), { authorization: 'Basic %%%' }])
      t.equal((await call('/llm/chat?k=', headers)).status, 401);
    t.equal((await call(`/plain?api_key=${encoded}`, { apikey: inHeader })).status, 401, 'on another API');
    t.equal((await call('/llm/admin', bearer('narrow'))).status, 403, 'an endpoint that is not granted');
  });

  await t.test('the log has no token', async (t) => {
    t.equal((await call(`/llm/fails?k=${ascii}`)).status, 500);
    await gateway.stop();
    t.match(gateway.output(), 'a call failed');
    for (const secret of [ascii, TOKEN, encoded]) t.notOk(gateway.output().includes(secret));
  });
});

t.test('a profile expires', async (t) => {
  const advance = movableClock(t);
  const expires = new Date(Date.now() + HOUR).toISOString();
  const key = signingKey();
  const signed = { id: 'jwt', expires, auth: { type: 'jwt', publicKey: key.pem, subject: 'a' } };
  const { memberGuard } = openAccess(t, [{ id: 'a', profiles: [profile('t', { expires }), signed] }]);
  const callers = [withToken('t'), withToken(await key.sign({ sub: 'a' }))];
  const statuses = () => Promise.all(callers.map((caller) => statusOf(memberGuard, caller)));
  t.same(await statuses(), [200, 200]);
  advance(HOUR);
  t.same(await statuses(), [401, 401]);
});

t.test('a replaced token works for its overlap', async (t) => {
  const advance = movableClock(t);
  const access = openAccess(t);
  const environment = { variables: { KEY: 't0' }, files: {} };
  let current = profile({ env: 'KEY' });
  const rotate = (token, overlapMs) => {
    current = withRotatedToken(current, token, overlapMs, environment);
    access.putClient({ id: 'a', profiles: [current] });
  };
  async function working(headers) {
    const tokens = ['t0', 't1', 't2', 't3', 't4'];
    const statuses = await Promise.all(tokens.map((token) => statusOf(access.memberGuard, withToken(token, headers))));
    return tokens.filter((_, i) => statuses[i] === 200);
  }
  rotate('t1', HOUR);
  rotate('t2', 2 * HOUR);
  t.same(await working(), ['t0', 't1', 't2']);
  t.same(await working({ 'x-client-id': 'a' }), ['t0', 't1', 't2']);
  t.same(
    ['t1', 't2'].map((token) => access.memberGuard(withToken(token)).byPreviousToken),
    [true, undefined],
  );
  advance(HOUR);
  t.same(await working(), ['t1', 't2']);
  rotate('t3', HOUR);
  rotate('t4', 0);
  t.same(await working(), ['t4'], 'no overlap shuts them all out');
  t.equal(current.previousTokens, undefined);
});

t.test('an overlap asked for over REST', async (t) => {
  const gateway = await startGateway(t, null);
  const admin = async (path, json) =>
    (await gateway.admin({ path: `/api/v1/clients${path}`, method: 'POST', json })).json;
  const statuses = (...tokens) =>
    Promise.all(
      tokens.map(
        async (token) => (await gateway.call({ path: '/_weir/usage', headers: { 'x-api-key': token } })).status,
      ),
    );
  const first = 'made-up-token-0123456789';
  await admin('', { id: 'a', profiles: [profile(first)] });
  const second = (await admin('/a/profiles/live/token', { overlap: '24h' })).token;
  t.same(await statuses(first, second), [200, 200]);
  const third = (await admin('/a/profiles/live/token')).token;
  t.same(await statuses(first, second, third), [401, 401, 200]);
});

t.test("a shell's variable is no token", async (t) => {
  const variable = (name) => `$\{${name}}`;
  const check = (document) => weir(['check', tempFile('weir.json', { version: 1, ...document })]);
  const { status, stdout, stderr } = check({
    apis: [{ id: 'a', basePath: '/a', upstream: 'http://127.0.0.1:1', auth: 'none', keyIn: [{ header: 'Host' }] }],
    clients: [{ id: 'a', profiles: [profile(variable('ACME_KEY:-x'))] }],
  });
  t.equal(status, 1);
  for (const words of ['token: {env: ACME_KEY}', 'no token would be read', 'Host has a job'])
    t.match(stdout + stderr, words);

  const stored = { id: 'live', auth: { type: 'token', tokenHash: hashToken(variable('KEY')) } };
  const { memberGuard } = openAccess(t, [
    { id: 'a', profiles: [stored] },
    { id: 'b', profiles: [profile('p{}$x{y')] },
  ]);
  t.equal(await statusOf(memberGuard, withToken(variable('KEY'))), 401, 'one that was stored opens nothing');
  t.equal(await statusOf(memberGuard, withToken(variable('KEY'), { 'x-client-id': 'a' })), 401);
  t.equal(await statusOf(memberGuard, withToken('p{}$x{y')), 200);
});
