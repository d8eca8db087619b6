import t from 'tap';
import { hashToken, newToken } from '#weir/auth/token';
import { signingKey, startIssuer } from '../support/issuer.js';
import { openAccess, statusOf, visitor, withToken } from './guards.js';

const holder = (id, auth) => ({ id, profiles: [{ id: 'live', auth: { type: 'token', ...auth } }] });
const environment = (variables) => ({ variables, files: {} });

t.test('tokens and their hashes', async (t) => {
  t.match(newToken(), /^weir_[\w-]{43}$/);
  t.not(newToken(), newToken());
  t.equal(hashToken('abc'), 'sha256:ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad');
  const { memberGuard } = openAccess(t, [
    holder('prefixed', { tokenHash: hashToken('one') }),
    holder('bare', { tokenHash: hashToken('two').slice('sha256:'.length).toUpperCase() }),
    holder('accented', { token: 'clé' }),
  ]);
  const ids = ['one', 'two', 'clé'].map((token) => memberGuard(withToken(token)).member.client.id);
  t.same(ids, ['prefixed', 'bare', 'accented'], 'each is found, synchronously');
  t.equal(await statusOf(memberGuard, withToken(hashToken('one'))), 401, 'a hash is not a token');
});

t.test('a guard sees changes to clients without being rebuilt', async (t) => {
  const access = openAccess(t, [holder('a', { token: 'first' }), holder('b', { token: 'second' })]);
  const guard = access.guard({ id: 'api' }, undefined);
  const owner = (token) => guard(withToken(token)).member;
  const before = owner('first');
  t.equal(access.member('a'), before);
  t.same([access.member('a', 'other'), access.member('nobody')], [undefined, undefined]);

  access.putClient(holder('c', { token: 'third' }));
  t.equal(owner('first'), before, 'an untouched member stays the same object');
  access.putClient(holder('a', { token: 'second' }));
  access.putClient(holder('b', { token: 'first' }));
  t.same([owner('first').client.id, owner('second').client.id], ['b', 'a'], 'two clients can swap tokens');

  access.removeClient('b');
  t.equal(await statusOf(guard, withToken('first')), 401);
  access.setClients([]);
  t.equal(await statusOf(guard, withToken('third')), 401);
});

t.test('a JWT sent alone follows the profile that is bound to its subject', async (t) => {
  const key = signingKey();
  const bound = (id) => ({ id, profiles: [{ id: 'p', auth: { type: 'jwt', publicKey: key.pem, subject: 'ada' } }] });
  const access = openAccess(t, [bound('a')]);
  const caller = withToken(await key.sign({ sub: 'ada' }));
  await access.memberGuard(caller);
  t.equal(access.memberGuard(caller).member.client.id, 'a', 'synchronously, once it is known');
  access.putClient(bound('b'));
  t.equal(await statusOf(access.memberGuard, caller), 401, 'with two, it names neither');
  access.removeClient('a');
  t.equal((await access.memberGuard(caller)).member.client.id, 'b');
  access.setClients([]);
  t.equal(await statusOf(access.memberGuard, caller), 401);
});

t.test('secrets follow the environment', async (t) => {
  const [oldKey, newKey] = [signingKey(), signingKey()];
  const auth = { type: 'jwt', publicKey: { env: 'KEY' } };
  const access = openAccess(t);
  access.setEnvironment(environment({ TOKEN: 'old', KEY: oldKey.pem }));
  access.setClients([holder('a', { token: { env: 'TOKEN' } }), { id: 'j', profiles: [{ id: 'live', auth }] }]);
  const apiGuard = access.guard({ auth }, undefined);
  const statuses = async (token, jwt) => [
    await statusOf(access.memberGuard, withToken(token)),
    await statusOf(access.memberGuard, withToken(jwt, { 'x-client-id': 'j' })),
    await statusOf(apiGuard, withToken(jwt)),
  ];
  const oldJwt = await oldKey.sign({});
  t.same(await statuses('old', oldJwt), [200, 200, 200]);
  access.setEnvironment(environment({ TOKEN: 'new', KEY: newKey.pem }));
  t.same(await statuses('old', oldJwt), [401, 401, 401]);
  t.same(await statuses('new', await newKey.sign({})), [200, 200, 200]);

  access.setEnvironment(environment({}));
  t.equal(await statusOf(access.memberGuard, withToken('new')), 401);
  t.equal(await statusOf(access.memberGuard, visitor({ 'x-client-id': 'a' })), 401);
});

t.test('a sample skips the proof and nothing else, and calls nobody', async (t) => {
  const issuer = await startIssuer(t);
  const profiles = [{ id: 'p', auth: { type: 'token', token: 'secret' }, methods: ['GET'] }];
  const access = openAccess(t, [{ id: 'a', profiles }], { offline: true });
  const asMember = access.assume({}, undefined, { member: access.member('a') });
  t.match(asMember(withToken('anything')), { member: { client: { id: 'a' } }, secretHeaders: ['authorization'] });
  t.equal(await statusOf(asMember, visitor({}, { method: 'POST' })), 405);

  const api = { auth: { type: 'oidc', issuer: issuer.url, claims: [{ name: 'sub' }] } };
  const status = (claims, caller = visitor({})) =>
    statusOf(access.assume(api, { scopes: ['read'] }, { claims }), caller);
  t.same(
    [await status({ sub: 'a', scope: 'read' }), await status({ sub: 'a' }), await status({ scope: 'read' })],
    [200, 403, 401],
  );
  t.same([await status(undefined, withToken(await issuer.sign({ scope: 'read' }))), issuer.fetches], [401, 0]);
});

t.test('100,000 clients are told apart', async (t) => {
  const clients = Array.from({ length: 100_000 }, (_, i) => holder(`c${i}`, { token: `token-${i}` }));
  const { memberGuard } = openAccess(t, clients);
  t.ok(clients.every((client, i) => memberGuard(withToken(`token-${i}`)).member.client === client));
});
