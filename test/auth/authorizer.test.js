import t from 'tap';
import { freePort, startBackend } from '../support/http.js';
import { movableClock, openAccess, statusOf, withToken } from './guards.js';

const MINUTE = 60_000;
const reply = (json, status) => ({ status, body: JSON.stringify(json) });

async function setUp(t, answer, fields) {
  const service = await startBackend(t, answer);
  const access = openAccess(t);
  const guard = access.guard({ auth: { type: 'authorizer', url: service.url, ...fields } }, undefined);
  return { service, access, guard, status: (token) => statusOf(guard, withToken(token)) };
}

t.test('each credential is asked about once, however many calls carry it', async (t) => {
  const { service, guard } = await setUp(t, ({ json }) => reply({ active: true, context: { user: json.token } }));
  const tokens = Array.from({ length: 40 }, (_, i) => `token-${i % 2}`);
  const identities = await Promise.all(tokens.map((token) => guard(withToken(token))));
  t.same(
    identities.map(({ claims }) => claims.user),
    tokens,
  );
  t.equal(guard(withToken('token-1')).claims.user, 'token-1', 'a known verdict is synchronous');
  t.equal(service.seen.length, 2);
  t.match(service.last, { method: 'POST', headers: { 'content-type': 'application/json' }, json: { type: 'TOKEN' } });
});

t.test('a grant is kept until expiresAt, from a minute to an hour', async (t) => {
  const advance = movableClock(t);
  const { service, status } = await setUp(t);
  const cases = [
    [undefined, 1],
    [-5, 1],
    [0.5, 1],
    [10, 10],
    [600, 60],
  ];
  for (const [asked, kept] of cases) {
    const expiresAt = asked && new Date(Date.now() + asked * MINUTE).toISOString();
    service.answer = reply({ active: true, expiresAt });
    await status(`token-${asked}`);
    service.answer = reply({ active: false });
    advance((kept - 0.4) * MINUTE);
    t.equal(await status(`token-${asked}`), 200, `${asked}: still kept`);
    advance(0.5 * MINUTE);
    t.equal(await status(`token-${asked}`), 401, `${asked}: gone after ${kept} minutes`);
  }
});

t.test('a refusal is kept only briefly', async (t) => {
  const advance = movableClock(t);
  const { service, status } = await setUp(t, reply({ active: false }));
  t.same([await status('a'), await status('a'), service.seen.length], [401, 401, 1]);
  service.answer = reply({ active: true });
  advance(5000);
  t.equal(await status('a'), 200);
});

t.test("one authorizer's verdict is not another's", async (t) => {
  const { access, status } = await setUp(t, reply({ active: true }));
  const strict = await startBackend(t, reply({ active: false }));
  const guard = access.guard({ auth: { type: 'authorizer', url: strict.url } }, undefined);
  t.same([await status('a'), await statusOf(guard, withToken('a'))], [200, 401]);
});

t.test('anything but a clear yes fails closed', async (t) => {
  const { service, status } = await setUp(t);
  const cases = [
    [reply({}), 401],
    [reply({ active: 'true' }), 401],
    [reply({ active: true }, 403), 401],
    [reply({ active: true }, 500), 502],
    [reply({ active: true }, 404), 502],
    [{ status: 307, headers: { location: service.url } }, 502],
    [reply([true]), 502],
    [{ body: '<html>' }, 502],
    [(_, response) => void response.destroy(), 502],
  ];
  for (const [i, [answer, expected]] of cases.entries()) {
    service.answer = answer;
    t.equal(await status(`token-${i}`), expected, `case ${i}`);
  }
  service.answer = reply({ active: true });
  t.equal(await status('token-3'), 200, 'a failure is not remembered');

  t.equal(await (await setUp(t, () => undefined, { timeout: '100ms' })).status('a'), 504);
  t.equal(await (await setUp(t, {}, { url: `http://127.0.0.1:${await freePort()}` })).status('a'), 502);
});

t.test('the calls waiting on an authorizer are bounded', async (t) => {
  const { access, status } = await setUp(t, () => undefined);
  const waiting = Array.from({ length: 1000 }, (_, i) => status(`token-${i}`));
  t.equal(await status('one-more'), 503);
  access.close();
  t.same([...new Set(await Promise.all(waiting))], [502]);
});
