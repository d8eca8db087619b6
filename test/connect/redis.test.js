import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import t from 'tap';
import { RedisConnection } from '#weir/connect/redis';
import { parseRedisUrl } from '#weir/connect/redis-address';
import { StoreUnavailable } from '#weir/store/database';
import { StoreRefused } from '#weir/store/open';
import { RedisCounters } from '#weir/store/redis-counters';
import { createAuthority, createCertificate, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { startGateway, tempFile } from '../support/gateway.js';
import { freePort, startBackend, until } from '../support/http.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { caught, endpointsOf, redis } from '../workflow/support.js';
import { startRelay } from './relay.js';

const PASSWORD = 'test-redis-password';
const needsBoth = { ...needsRedis(), ...needsOpenssl };
const authority = needsOpenssl.skip ? undefined : createAuthority();
const secured = authority && { ...loopbackCertificate(authority), ca: authority.cert };
const cacert = authority && `cacert=${tempFile('ca.pem', authority.cert)}`;

function open(t, url) {
  const connection = new RedisConnection(parseRedisUrl(url), 5000, {});
  t.teardown(() => connection.close());
  return (...command) => connection.run(({ client }) => client.call(...command), { timeoutMs: 5000 });
}

function counters(t, url, shard = 'a') {
  const store = new RedisCounters(url, shard);
  t.teardown(() => store.close());
  return store;
}

const failureOf = (t, url) =>
  counters(t, url)
    .recalled()
    .catch((error) => error);

/** Asks for `need` units of a limit of 100, and for a lease of `want` besides. */
async function claim(store, counter, need, want = 0) {
  const fields = { ends: Date.now() + 60_000, limit: 100, committed: 0, spare: 0, least: 1, smallest: 1 };
  return (await store.exchange({ claims: [{ ...fields, counter, need, want }] }))[0].units;
}

t.test('addresses', async (t) => {
  t.match(parseRedisUrl('redis://me:p%40ss@[::1]/3?family=6'), {
    hosts: [{ host: '::1', port: 6379 }],
    options: { username: 'me', password: 'p@ss', db: 3, family: 6 },
  });
  t.match(parseRedisUrl('redis+sentinel://:p@ss@a,b:1/main/2?sentinelPassword=s'), {
    name: 'Redis at a:26379,b:1',
    primary: 'main',
    options: { password: 'p@ss', db: 2, sentinelPassword: 's' },
  });
  for (const url of ['redis://', 'redis://a,', 'redis://a:port', 'redis://a/one', 'redis+sentinel://a', 'http://a'])
    t.throws(() => parseRedisUrl(url), /Redis must be a URL/, url);
});

t.test('a failover that leaves connections open', needsRedis(), async (t) => {
  const [old, next] = await Promise.all([startRedis(t), startRedis(t)]);
  const relay = await startRelay(t, old.port);
  const url = `redis://127.0.0.1:${relay.port}`;
  const backend = await startBackend(t);
  const count = caught(redis('r', { credential: 'cache', command: 'INCR', args: ['n'], timeout: '400ms' }));
  const limited = (id) => ({ id, basePath: `/${id}`, upstream: backend.url, auth: 'none', policy: id });
  const gateway = await startGateway(
    t,
    {
      apis: [
        limited('before'),
        limited('after'),
        { id: 'w', basePath: '/w', auth: 'none', endpoints: endpointsOf({ count }) },
      ],
      policies: ['before', 'after'].map((id) => ({ id, limits: [{ requests: 5, per: '1h', by: 'all' }] })),
      credentials: [{ id: 'cache', type: 'redis', url }],
    },
    { args: ['--redis', url] },
  );
  const increment = async () => (await gateway.call({ path: '/w/count' })).json;
  t.equal((await gateway.call({ path: '/before' })).status, 200);
  await until(async () => (await increment()) >= 1);

  // A connection that has only just been made is not given up.
  await sleep(300);
  relay.target = next.port;
  await old.call('REPLICAOF', '127.0.0.1', next.port);
  t.equal(await increment(), 1, 'the node goes to the new primary, and its refused command runs once');
  const hour = () => Math.floor(Date.now() / 3_600_000);
  const started = hour();
  let admitted = 0;
  for (let i = 0; i < 30; i++) admitted += (await gateway.call({ path: '/after' })).status === 200;
  t.ok(admitted >= 5 && admitted <= 5 * (1 + hour() - started), `a limit of 5 admits ${admitted} of 30`);

  relay.silence();
  t.equal((await increment()).code, 'upstream_timeout');
  const recovered = await until(async () => Number.isInteger(await increment()), 10_000);
  t.ok(recovered, 'a connection that has gone silent is replaced');
});

t.test('a slow command outlives the replacement of its connection', needsRedis(), async (t) => {
  const call = open(t, (await startRedis(t)).url);
  const slow = call('BLPOP', 'list', 4);
  await sleep(1200);
  await call('RPUSH', 'list', 'x');
  t.same(await slow, ['list', 'x']);
});

t.test('rediss:// names the server', needsOpenssl, async (t) => {
  const server = tls.createServer(secured);
  await once(server.listen(0, 'localhost'), 'listening');
  t.teardown(() => server.close());
  const failure = failureOf(t, `rediss://localhost:${server.address().port}?${cacert}`);
  const [socket] = await once(server, 'secureConnection');
  t.equal(socket.servername, 'localhost');
  socket.destroy();
  await failure;
});

t.test('a refusal is told from an outage', needsBoth, async (t) => {
  const { url, port } = await startRedis(t, { tls: secured, password: PASSWORD });
  const stranger = createCertificate('other', { names: ['other.example'], issuer: authority });
  const misnamed = await startRedis(t, { tls: { ...stranger, ca: authority.cert } });
  t.same(await counters(t, `${url}?${cacert}`).recalled(), []);
  for (const [wrong, cause] of [
    [url, /certificate/],
    [`${misnamed.url}?${cacert}`, /does not match/],
    [`${url.replace(PASSWORD, `${PASSWORD}x`)}?${cacert}`, /WRONGPASS/],
    [`rediss://127.0.0.1:${port}?${cacert}`, /NOAUTH/],
    [`${url}/999?${cacert}`, /DB index/],
  ]) {
    const error = await failureOf(t, wrong);
    t.type(error, StoreRefused);
    t.match(error.message, cause);
    t.notMatch(error.message, PASSWORD);
  }
  const outage = await failureOf(t, `redis://127.0.0.1:${await freePort()}`);
  t.same([outage instanceof StoreUnavailable, outage instanceof StoreRefused], [true, false]);
});

t.test('Sentinel', needsBoth, async (t) => {
  const old = await startRedis(t, { tls: secured, password: PASSWORD });
  const next = await startRedis(t, { tls: secured, password: PASSWORD, settings: [`replicaof 127.0.0.1 ${old.port}`] });
  await until(async () => /state=online/.test(await old.call('INFO', 'replication')));
  const sentinel = await startRedis(t, {
    sentinel: true,
    tls: secured,
    password: 'watcher',
    settings: [`sentinel monitor main 127.0.0.1 ${old.port} 1`, `sentinel auth-pass main ${PASSWORD}`],
  });
  const hosts = `127.0.0.1:${await freePort()},127.0.0.1:${sentinel.port}`;
  const url = `rediss+sentinel://:${PASSWORD}@${hosts}/main/2?sentinelPassword=watcher&${cacert}`;
  const call = open(t, url);
  const primaryPort = async () => Number(/tcp_port:(\d+)/.exec(await call('INFO', 'server').catch(() => ''))?.[1]);
  t.equal(await primaryPort(), old.port);
  const store = counters(t, url);
  t.equal(await claim(store, 'c', 60), 60);
  // Replication is asynchronous, and a forced failover does not wait for it.
  await until(async () => /db2:/.test(await next.call('INFO', 'keyspace')));

  // Sentinel cannot demote the old primary, which goes on taking writes, so only its announcement tells.
  await old.call('ACL', 'SETUSER', 'default', '-slaveof', '-replicaof');
  await until(() => sentinel.call('SENTINEL', 'FAILOVER', 'main').catch(() => false));
  await until(async () => (await primaryPort()) === next.port, 30_000);
  t.equal(await claim(counters(t, url, 'b'), 'c', 60), 40, 'the counters come along');
  await until(() => claim(store, 'later', 1).catch(() => false));
  t.match(await next.call('INFO', 'keyspace'), 'db2:');

  for (const [wrong, cause] of [
    [url.replace('/main', '/other'), /no Sentinel knows/],
    [url.replace('=watcher', '=wrong'), /WRONGPASS/],
    [url.replace(PASSWORD, 'wrong'), /WRONGPASS/],
    [url.replace(`&${cacert}`, ''), /certificate/],
  ]) {
    const error = await failureOf(t, wrong);
    t.type(error, StoreRefused, error.message);
    t.match(error.message, cause);
  }
});

t.test('Cluster', needsBoth, async (t) => {
  async function startNode() {
    const bus = await freePort();
    const node = await startRedis(t, {
      tls: secured,
      password: PASSWORD,
      settings: ['cluster-enabled yes', `cluster-port ${bus}`],
    });
    return { ...node, bus, id: await node.call('CLUSTER', 'MYID') };
  }
  const [replica, ...nodes] = await Promise.all([startNode(), startNode(), startNode()]);
  await nodes[0].call('CLUSTER', 'ADDSLOTSRANGE', 0, 8191);
  await nodes[1].call('CLUSTER', 'ADDSLOTSRANGE', 8192, 16383);
  const meet = (one, other) => one.call('CLUSTER', 'MEET', '127.0.0.1', other.port, other.bus);
  await Promise.all([meet(...nodes), ...nodes.map((node) => meet(replica, node))]);
  for (const node of [...nodes, replica])
    await until(async () => /cluster_state:ok/.test(await node.call('CLUSTER', 'INFO')), 30_000);
  const slot = await nodes[0].call('CLUSTER', 'KEYSLOT', '{weir}');
  const [from, to] = slot < 8192 ? nodes : nodes.toReversed();
  // The only node that the URL names is the one that will fail.
  const url = `${to.url}?${cacert}`;

  const call = open(t, url);
  const keys = ['a', 'b', 'c', 'd'];
  t.same(await Promise.all(keys.map((key) => call('INCR', key))), [1, 1, 1, 1], 'each key is routed');
  for (const node of nodes) t.equal(await node.call('DBSIZE'), 2);

  const [first, second] = [counters(t, url, 'a'), counters(t, url, 'b')];
  t.equal(await claim(first, 'c', 1, 20), 21);
  t.equal(await claim(second, 'c', 100), 79);
  t.same([await first.recalled(), await second.recalled()], [['c'], []]);

  await from.call('FLUSHALL');
  for (const node of [to, from]) await node.call('CLUSTER', 'SETSLOT', slot, 'NODE', to.id);
  t.equal(await claim(first, 'moved', 7), 7, 'a slot that has moved is followed');
  t.equal(await to.call('EXISTS', '{weir}:counter:moved'), 1);

  await replica.call('CLUSTER', 'REPLICATE', to.id);
  const owns = async (node, owner) =>
    (await node.call('CLUSTER', 'SLOTS')).some(
      ([low, high, [, port]]) => low <= slot && slot <= high && port === owner.port,
    );
  // The slot was moved without a vote, so only a new epoch makes the others believe it.
  await to.call('CLUSTER', 'BUMPEPOCH');
  await until(() => owns(replica, to), 30_000);
  await until(async () => (await replica.call('DBSIZE')) === (await to.call('DBSIZE')), 30_000);
  t.equal(await claim(second, 'other', 1), 1, 'by now every node tells where the slot is');
  // It goes silent with its connections open, which the driver would not notice.
  process.kill(Number(/process_id:(\d+)/.exec(await to.call('INFO', 'server'))[1]), 'SIGSTOP');
  await replica.call('CLUSTER', 'FAILOVER', 'TAKEOVER');
  await until(() => owns(from, replica), 30_000);
  t.equal(await until(() => claim(second, 'moved', 100).catch(() => false)), 93, 'a promoted replica has the counters');
});
