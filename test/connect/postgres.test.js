import t from 'tap';
import { StoreUnavailable } from '#weir/store/database';
import { StoreRefused } from '#weir/store/open';
import { connectPostgres } from '#weir/store/postgres';
import { createAuthority, createCertificate, needsOpenssl } from '../support/certificates.js';
import { spawnWeir, tempDir, tempFile } from '../support/gateway.js';
import { freePort, until } from '../support/http.js';
import { needsPgBouncer, needsPostgres, PASSWORD, startPgBouncer, startPostgres } from '../support/postgres.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { caught, serve, sql } from '../workflow/support.js';
import { startRelay } from './relay.js';

const ENCRYPTED = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';

/** Whether the connection is encrypted, or the error. */
function attempt(url) {
  const database = connectPostgres(url);
  return database
    .query(ENCRYPTED)
    .then(
      ([{ ssl }]) => ssl,
      (error) => error,
    )
    .finally(() => database.close());
}

async function failsAtStart(t, flags, cause) {
  const args = ['serve', tempFile('weir.json', { version: 1 }), '--host', '127.0.0.1', '--port', 0, '--admin-port', 0];
  const running = spawnWeir(t, [...args, '--workers', 1, '--data-dir', tempDir(), ...flags], {
    env: { WEIR_MASTER_KEY: 'a'.repeat(64) },
  });
  await until(() => running.child.exitCode !== null || running.output().includes('"serving"'), 60_000);
  t.equal(running.child.exitCode, 1);
  t.match(running.output(), cause);
  t.notMatch(running.output(), PASSWORD);
}

t.test('a server with a private authority', { ...needsPostgres(), ...needsOpenssl }, async (t) => {
  const authority = createAuthority();
  const server = await startPostgres(t, { tls: createCertificate('db', { names: ['localhost'], issuer: authority }) });
  const { url } = server;
  const byName = url.replace('127.0.0.1', 'localhost');
  const root = `sslrootcert=${tempFile('ca.pem', authority.cert)}`;
  const otherRoot = `sslrootcert=${tempFile('ca.pem', createAuthority('Another').cert)}`;

  for (const good of [
    url,
    `${url}?sslmode=prefer`,
    `${url}?sslmode=require`,
    `${url}?sslmode=verify-ca&${root}`,
    `${byName}?sslmode=verify-full&${root}`,
  ])
    t.equal(await attempt(good), true, good.split('?')[1]);
  for (const [bad, cause] of [
    [`${url}?sslmode=disable`, /no encryption/],
    [`${byName}?sslmode=verify-full`, /certificate/],
    [`${byName}?sslmode=verify-ca`, /certificate/],
    [`${byName}?ssl=true`, /certificate/],
    [`${url}?sslmode=require&${otherRoot}`, /certificate/],
    [`${url}?sslmode=verify-full&${root}`, /does not match/],
    [`${url}?${root}`, /does not match/],
  ]) {
    const error = await attempt(bad);
    t.type(error, StoreRefused, bad.split('?')[1]);
    t.match(error.message, cause);
  }
  t.throws(() => connectPostgres(`${url}?sslmode=required`), /sslmode must be one of/);
  await failsAtStart(t, ['--store', `${byName}?sslmode=verify-full`], /PostgreSQL at localhost:\d+: .*certificate/);
});

t.test('a wrong password for Redis', needsRedis(), async (t) => {
  const { url } = await startRedis(t, { password: 'right' });
  await failsAtStart(t, ['--redis', url.replace('right', PASSWORD)], /Redis at 127.0.0.1:\d+: WRONGPASS/);
});

t.test('a plain server, a pooler and a failover', needsPgBouncer(), async (t) => {
  const server = await startPostgres(t);
  const pooler = await startPgBouncer(t, server);
  const relay = await startRelay(t, server.port);
  await server.query('CREATE TABLE notes (n int)');
  const node = (credential, query, more) => caught(sql('q', { credential, query, ...more }));
  const { run } = await serve(
    t,
    {
      add: node('db', 'insert into notes select 1 from pg_sleep(0.05)'),
      demote: node('db', "select set_config('default_transaction_read_only', 'on', false), pg_sleep(0.2)"),
      quick: node('db', 'select 1', { timeout: '1200ms' }),
      slow: node('pooled', 'select pg_sleep(60)', { timeout: '700ms' }),
    },
    {
      credentials: [
        { id: 'db', type: 'postgres', url: server.url.replace(server.port, relay.port), poolSize: 3 },
        { id: 'pooled', type: 'postgres', url: `${pooler.url}?sslmode=prefer` },
      ],
    },
  );
  const thrice = (name) => Promise.all([1, 2, 3].map(async () => (await run(name)).status));

  await t.test('without TLS, only `require` and up refuse', async (t) => {
    t.equal(await attempt(`${server.url}?sslmode=prefer`), false);
    t.type(await attempt(`${server.url}?sslmode=require`), StoreRefused);
  });

  await t.test('the node leaves connections that have turned read-only', async (t) => {
    t.same(await thrice('demote'), [200, 200, 200]);
    t.equal((await run('add')).status, 200);
    t.same(await thrice('add'), [200, 200, 200]);
    t.same(await server.query('SELECT count(*)::int AS n FROM notes'), [{ n: 4 }]);
  });

  await t.test('and those that have gone silent, all for one failed call', async (t) => {
    relay.silence();
    t.equal((await run('quick')).json.code, 'upstream_timeout');
    t.same(await thrice('add'), [200, 200, 200]);
  });

  await t.test('so does the store', async (t) => {
    const database = connectPostgres(server.url);
    t.teardown(() => database.close());
    const demote = () =>
      database.query("SELECT set_config('default_transaction_read_only', 'on', false), pg_sleep(0.2)");
    await Promise.all([demote(), demote(), demote()]);
    const add = () => database.query('INSERT INTO notes VALUES (2) RETURNING n');
    t.type(await add().catch((error) => error), StoreUnavailable);
    t.same(await add(), [{ n: 2 }]);
  });

  await t.test('among several hosts, the one that takes writes is found and followed', async (t) => {
    const other = await startPostgres(t);
    const setReadOnly = async (one, value) => {
      await one.query(`ALTER SYSTEM SET default_transaction_read_only = ${value}`);
      await one.query('SELECT pg_reload_conf()');
      await until(async () => (await one.query('SHOW transaction_read_only'))[0].transaction_read_only === value);
    };
    await setReadOnly(other, 'on');
    t.teardown(() => setReadOnly(server, 'off'));
    const hosts = [await freePort(), other.port, server.port].map((port) => `127.0.0.1:${port}`).join();
    const url = server.url.replace(`127.0.0.1:${server.port}`, hosts);
    const [database, reader] = [url, `${url}?target_session_attrs=read-only`].map((each) => connectPostgres(each));
    t.teardown(() => Promise.all([database.close(), reader.close()]));
    const portOf = async (one) => (await one.query('SELECT inet_server_port() AS port'))[0].port;
    t.same([await portOf(database), await portOf(reader)], [server.port, other.port]);

    const outage = await attempt(`${url}?target_session_attrs=standby`);
    t.same([outage instanceof StoreUnavailable, outage instanceof StoreRefused], [true, false]);
    t.match(outage.message, /ECONNREFUSED.* is not standby/);
    t.type(await attempt(url.replace(PASSWORD, 'wrong')), StoreRefused);
    t.throws(() => connectPostgres(`${url}?target_session_attrs=writer`), /must be one of/);

    await Promise.all([setReadOnly(server, 'on'), setReadOnly(other, 'off')]);
    const write = () => database.query('CREATE TEMP TABLE IF NOT EXISTS written ()').catch(() => false);
    t.ok(await until(async () => (await write()) && (await portOf(database)) === other.port));
  });

  await t.test('a time-out cancels the statement through the pooler', async (t) => {
    t.equal((await run('slow')).json.code, 'upstream_timeout');
    const sleeping = "SELECT 1 FROM pg_stat_activity WHERE query = 'select pg_sleep(60)' AND state = 'active'";
    t.ok(await until(async () => (await server.query(sleeping)).length === 0));
  });

  await t.test("the pooler's refusals are no outage", async (t) => {
    t.equal(await attempt(pooler.url), false);
    t.type(await attempt(pooler.url.replace(/postgres$/, 'other')), StoreRefused);
    t.type(await attempt(pooler.url.replace(`:${PASSWORD}`, '')), StoreRefused);
    await failsAtStart(t, ['--store', pooler.url.replace(PASSWORD, `${PASSWORD}x`)], /authentication failed/);
  });
});
