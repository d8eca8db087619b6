import { Readable } from 'node:stream';
import t from 'tap';
import { credentialFaults } from '#weir/upstream/credentials/secrets';
import { sleep, startBackend, until } from '../support/http.js';
import { networkFor, requestOf, send, specOf, upstreamOf } from './support.js';

t.test('a fixed credential takes the place of what the caller sent', async (t) => {
  const backend = await startBackend(t);
  const request = {
    query: 'a=%2f&k%65y=1&key',
    headers: Object.freeze(['x-api-key', '1', 'x-api-key', '2', 'authorization', '3']),
  };
  const seenWith = async (credential) => {
    await send(upstreamOf(t, backend.url, { credential }), request);
    return backend.last;
  };
  t.same((await seenWith({ type: 'apiKey', key: 'k' })).lines('x-api-key'), ['k']);
  const bearer = await seenWith({ type: 'apiKey', key: 'k', header: 'Authorization', prefix: 'Bearer ' });
  t.same(bearer.lines('authorization'), ['Bearer k']);
  t.equal((await seenWith({ type: 'apiKey', key: 'a&b é', query: 'key' })).url, '/?a=%2f&key=a%26b%20%C3%A9');
  const basic = await seenWith({ type: 'basic', username: 'test', password: '123£' });
  t.same(basic.lines('authorization'), ['Basic dGVzdDoxMjPCow==']);
});

t.test('a changed secret takes effect', async (t) => {
  const backend = await startBackend(t);
  const network = networkFor(t);
  for (const KEY of ['old', 'new']) {
    const credential = { type: 'apiKey', key: { env: 'KEY' } };
    await send(network.upstream(specOf(backend.url, { credential, environment: { variables: { KEY } } })));
    t.equal(backend.last.headers['x-api-key'], KEY);
  }
});

t.test('a credential that could never be sent is found at load', async (t) => {
  for (const [credential, fields] of [
    [{ type: 'apiKey', key: 'k' }, []],
    [{ type: 'apiKey', key: 'k\n' }, ['key']],
    [{ type: 'apiKey', key: 'k', header: 'Connection' }, ['header']],
    [{ type: 'apiKey', key: 'k', header: 'a', query: 'b' }, ['query']],
    [{ type: 'basic', username: 'a:b', password: 'c' }, ['username']],
  ]) {
    t.same(
      credentialFaults(credential, {}).map(([field]) => field),
      fields,
    );
  }
});

/** An issuer whose tokens are t1, t2, ..., and a backend that refuses those in `revoked`. */
async function oauth2(t, { grant, ...fields } = {}) {
  const issuer = await startBackend(t, () => ({
    body: JSON.stringify({ access_token: `t${issuer.seen.length}`, ...grant }),
  }));
  const revoked = new Set();
  const tokenOf = ({ headers }) => headers.authorization.replace('Bearer ', '');
  const backend = await startBackend(t, (request) => ({
    status: revoked.has(tokenOf(request)) ? 401 : 200,
    body: tokenOf(request),
  }));
  const credential = {
    id: 'c',
    type: 'oauth2',
    tokenUrl: `${issuer.url}/token?v=2`,
    clientId: 'a:b',
    clientSecret: 's&cret',
    ...fields,
  };
  const upstream = upstreamOf(t, backend.url, { credential });
  const burst = async () =>
    new Set((await Promise.all(Array.from({ length: 10 }, () => send(upstream)))).map(({ text }) => text));
  return { issuer, backend, revoked, upstream, burst };
}

t.test('one token serves many calls', async (t) => {
  const { issuer, burst } = await oauth2(t, { scope: 'read write', audience: 'api' });
  t.same([...(await burst()), ...(await burst()), issuer.seen.length], ['t1', 't1', 1]);
  t.has(issuer.last, {
    method: 'POST',
    url: '/token?v=2',
    text: 'grant_type=client_credentials&scope=read+write&audience=api',
  });
  t.equal(atob(issuer.last.headers.authorization.slice(6)), 'a%3Ab:s%26cret');
});

t.test('the secret can go in the body', async (t) => {
  const { issuer, upstream } = await oauth2(t, { clientAuth: 'body' });
  await send(upstream);
  t.equal(issuer.last.text, 'grant_type=client_credentials&client_id=a%3Ab&client_secret=s%26cret');
  t.equal(issuer.last.headers.authorization, undefined);
});

t.test('a token is renewed before it expires, and never used after', async (t) => {
  const { issuer, upstream } = await oauth2(t, { grant: { expires_in: '600' } });
  let now = Date.now();
  t.capture(Date, 'now', () => now);
  t.equal((await send(upstream)).text, 't1');
  now += 550_000;
  t.equal((await send(upstream)).text, 't1', 'no call waits for the renewal');
  await until(async () => (await send(upstream)).text === 't2');
  now += 600_000;
  t.same([(await send(upstream)).text, issuer.seen.length], ['t3', 3]);
});

t.test('a 401 brings one new token, and the calls are made again', async (t) => {
  const { issuer, backend, revoked, upstream, burst } = await oauth2(t);
  await send(upstream);
  revoked.add('t1');
  t.same([...(await burst()), issuer.seen.length], ['t2', 2]);
  revoked.add('t2');
  t.has(await send(upstream, { method: 'POST', body: Buffer.from('abc') }), { status: 200, text: 't3', reached: true });
  t.equal(backend.last.text, 'abc');

  revoked.add('t3');
  const body = Readable.from([Buffer.from('abc')], { objectMode: false });
  t.has(await send(upstream, { method: 'POST', body }), { status: 401 }, 'a stream cannot be sent again');
  t.equal((await send(upstream)).text, 't4');

  revoked.add('t4');
  t.equal(String((await upstream.upgrade(requestOf())).body), 't5', 'a WebSocket handshake can');
});

t.test('a backend that refuses every token does not cost one for each call', async (t) => {
  const { issuer, backend, upstream } = await oauth2(t);
  backend.answer = { status: 401 };
  for (let i = 0; i < 5; i++) t.equal((await send(upstream)).status, 401);
  t.same([issuer.seen.length, backend.seen.length], [2, 6]);
});

t.test('nor does one that refuses some calls, and a real revocation is still noticed', async (t) => {
  const { issuer, backend, revoked, upstream } = await oauth2(t);
  let now = Date.now();
  t.capture(Date, 'now', () => now);
  const { answer } = backend;
  backend.answer = (request) => (request.url === '/private' ? { status: 401 } : answer(request));
  for (let i = 0; i < 50; i++, now += 100) {
    const statuses = [(await send(upstream)).status, (await send(upstream, { path: '/private' })).status];
    if (String(statuses) !== '200,401') t.fail(`round ${i} gave ${statuses}`);
  }
  t.equal(issuer.seen.length, 2);
  revoked.add('t2');
  now += 10_000;
  t.equal((await send(upstream)).text, 't3');
});

t.test('nor one that refuses at random', async (t) => {
  const { issuer, backend, upstream } = await oauth2(t);
  const now = Date.now();
  t.capture(Date, 'now', () => now);
  backend.answer = () => ({ status: backend.seen.length % 2 ? 401 : 200 });
  for (let i = 0; i < 50; i++) await send(upstream);
  t.equal(issuer.seen.length, 5);
});

t.test('a token stays in use until the next is in hand', async (t) => {
  const { issuer, backend, upstream } = await oauth2(t);
  await send(upstream);
  const { answer } = backend;
  backend.answer = (request) => (request.url === '/private' ? { status: 401 } : answer(request));
  let fail;
  issuer.answer = () =>
    new Promise((resolve) => {
      fail = () => resolve({ status: 500 });
    });
  const refused = send(upstream, { path: '/private' });
  await until(() => fail);
  t.equal((await send(upstream)).text, 't1', 'while the issuer is slow');
  fail();
  t.equal((await refused).status, 401, "the caller gets the backend's own answer");
  t.equal((await send(upstream)).text, 't1', 'and after it has failed');
});

t.test("the issuer's Retry-After is obeyed", async (t) => {
  let now = Date.now();
  t.capture(Date, 'now', () => now);
  for (const header of [() => '30', () => new Date(now + 30_000).toUTCString()]) {
    const { issuer, upstream } = await oauth2(t);
    const { answer } = issuer;
    issuer.answer = { status: 429, headers: { 'retry-after': header() }, body: 'Slow down' };
    await send(upstream);
    issuer.answer = answer;
    now += 28_000;
    t.same([(await send(upstream)).code, issuer.seen.length], ['upstream_unreachable', 1]);
    now += 2000;
    t.equal((await send(upstream)).text, 't2');
  }
});

t.test('with no token a call fails unsent, and the secret stays out of the reason', async (t) => {
  for (const [answer, reason] of [
    [{ status: 401, body: '{"error":"invalid_client","error_description":"s&cret"}' }, /answered 401: invalid_client$/],
    [{ body: 's&cret' }, /answered 200, not in JSON$/],
    [{ body: '{"access_token":"a\\r\\nb: c"}' }, /no token$/],
    [{ body: Buffer.alloc(1 << 20) }, /too large$/],
  ]) {
    const { issuer, backend, upstream } = await oauth2(t);
    issuer.answer = answer;
    t.match(await send(upstream), { code: 'upstream_unreachable', reached: false, problem: { reason } });
    t.same(backend.seen, []);
  }
});

t.test('a failing issuer is left alone for a moment, and then asked again', async (t) => {
  const { issuer, upstream } = await oauth2(t);
  let now = Date.now();
  t.capture(Date, 'now', () => now);
  const { answer } = issuer;
  issuer.answer = { status: 503 };
  for (let i = 0; i < 3; i++) await send(upstream);
  issuer.answer = answer;
  now += 1000;
  t.equal((await send(upstream)).text, 't2');
});

t.test('a call aborted while it waits for a token is never sent', async (t) => {
  const { backend, upstream } = await oauth2(t);
  upstream.send(requestOf({ path: '/aborted' }), {}).abort();
  await send(upstream);
  await sleep(20);
  t.same(
    backend.seen.map(({ url }) => url),
    ['/'],
  );
});
