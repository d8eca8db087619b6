import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { StoreUnavailable } from '#weir/store/database';
import { openDatabase } from '#weir/store/open';
import { lock, queryWith } from '#weir/store/sql';
import { tempDir } from '../support/gateway.js';
import { freePort, sleep } from '../support/http.js';
import { needsPostgres, PASSWORD, startPostgres } from '../support/postgres.js';

async function open(t, options) {
  const database = await openDatabase(options);
  t.teardown(() => database.close());
  return database;
}

async function suite(t, fresh) {
  await t.test('processes that start together migrate once', async (t) => {
    const options = await fresh();
    const [first] = await Promise.all(Array.from({ length: 5 }, () => open(t, options)));
    const versions = await first.query('SELECT version FROM schema_migrations ORDER BY version');
    t.ok(versions.length >= 2);
    t.same(
      versions.map((row) => row.version),
      versions.map((_, i) => i + 1),
    );
    await first.query('INSERT INTO schema_migrations VALUES (999, 0)');
    await t.rejects(openDatabase(options), /schema version 999, written by a newer release/);
  });

  const options = await fresh();
  const database = await open(t, options);
  await database.query('CREATE TABLE notes (name TEXT PRIMARY KEY, n BIGINT)');

  await t.test('values come back as they went in', async (t) => {
    const name = `it's "?" é😀; DROP TABLE notes`;
    await database.query('INSERT INTO notes VALUES (?, ?), (?, ?)', [name, Number.MAX_SAFE_INTEGER, 'none', null]);
    t.strictSame(await database.query("SELECT '?' AS mark, name, n FROM notes WHERE name = ?", [name]), [
      { mark: '?', name, n: Number.MAX_SAFE_INTEGER },
    ]);
    t.strictSame(await database.query('SELECT SUM(n) AS n FROM notes'), [{ n: Number.MAX_SAFE_INTEGER }]);
    const rows = Array.from({ length: 6000 }, (_, i) => [name + i, i]);
    const echoed = await queryWith(database, { name: 'TEXT', n: 'BIGINT' }, rows, 'SELECT * FROM input');
    t.equal(JSON.stringify(echoed.map(Object.values)), JSON.stringify(rows));
  });

  await t.test('a failed transaction leaves nothing, and a bad statement is not an outage', async (t) => {
    const failure = await database
      .transaction(async (transaction) => {
        await transaction.query("INSERT INTO notes VALUES ('twice', 1)");
        await transaction.query("INSERT INTO notes VALUES ('twice', 2)");
      })
      .catch((error) => error);
    t.match(failure.message, /unique/i);
    t.notOk(failure instanceof StoreUnavailable);
    t.same(await database.query("SELECT * FROM notes WHERE name = 'twice'"), []);
  });

  await t.test('transactions that hold one lock take turns, while the event loop runs', async (t) => {
    await database.query("INSERT INTO notes VALUES ('count', 0)");
    const increment = (on) =>
      on.transaction(async (transaction) => {
        await lock(transaction, ['count']);
        const [{ n }] = await transaction.query("SELECT n FROM notes WHERE name = 'count'");
        await sleep(5);
        await transaction.query("UPDATE notes SET n = ? WHERE name = 'count'", [n + 1]);
      });
    const other = await open(t, options);
    await Promise.all([database, other, database, other, database, other].map(increment));
    t.same(await database.query("SELECT n FROM notes WHERE name = 'count'"), [{ n: 6 }]);
  });
}

await t.test('SQLite', async (t) => {
  await suite(t, () => ({ dataDir: tempDir() }));
  const dataDir = tempDir();
  await (await openDatabase({ dataDir })).close();
  t.equal(fs.statSync(path.join(dataDir, 'weir.db')).mode & 0o777, 0o600);

  const small = await open(t, { dataDir });
  await small.query('CREATE TABLE notes (text TEXT)');
  const write = () =>
    small.transaction((transaction) =>
      transaction.query('INSERT INTO notes VALUES (?) RETURNING 1', ['x'.repeat(1e6)]),
    );
  await small.query('PRAGMA max_page_count = 100');
  t.type(await write().catch((error) => error), StoreUnavailable, 'a full disk is an outage');
  await small.query('PRAGMA max_page_count = 10000');
  await t.resolves(write());

  const damaged = tempDir();
  fs.writeFileSync(path.join(damaged, 'weir.db'), 'some other file '.repeat(100));
  await t.rejects(openDatabase({ dataDir: damaged }), /weir\.db: file is not a database/);
});

await t.test('SQLite: a lone write that meets a lock', async (t) => {
  const options = { dataDir: tempDir() };
  const [holder, writer] = [await open(t, options), await open(t, options)];
  await holder.query('CREATE TABLE notes (text TEXT)');
  const note = (on, text) => on.query('INSERT INTO notes VALUES (?)', [text]);
  const seenByOthers = async () => (await holder.query('SELECT text FROM notes')).map(({ text }) => text);

  let waiting;
  await holder.transaction(() => {
    waiting = note(writer, 'waited');
    return sleep(200);
  });
  await waiting;
  t.same(await seenByOthers(), ['waited'], 'is committed once the lock is free');

  const refusal = await holder.transaction(() => note(writer, 'refused').catch((error) => error));
  t.type(refusal, StoreUnavailable, 'or is refused after a while');
  await writer.query("INSERT INTO notes VALUES ('alone')");
  await writer.transaction((transaction) => transaction.query("INSERT INTO notes VALUES ('together')"));
  t.same(await seenByOthers(), ['waited', 'alone', 'together'], 'and holds up no later write');
});

await t.test('PostgreSQL', needsPostgres(), async (t) => {
  const server = await startPostgres(t);
  await suite(t, async () => ({ url: await server.createDatabase() }));

  await t.test('a restart is an outage that passes', async (t) => {
    const database = await open(t, { url: server.url });
    const cut = database.transaction(async (transaction) => {
      await server.stop();
      await transaction.query('SELECT 1');
    });
    t.type(await cut.catch((error) => error), StoreUnavailable);
    t.type(await database.query('SELECT 1').catch((error) => error), StoreUnavailable);
    await server.start();
    t.same(await database.query('SELECT 1 AS n'), [{ n: 1 }]);
  });

  await t.test('errors name the cause and not the password', async (t) => {
    for (const [url, cause] of [
      [server.url.replace(PASSWORD, `${PASSWORD}x`), /password authentication failed/],
      [server.url.replace(server.port, await freePort()), /PostgreSQL at 127.0.0.1:\d+: .*ECONNREFUSED/],
      [server.url.replace(server.port, 'port'), /must be a URL/],
      [server.url.replace('postgres:', 'mysql:'), /must be a URL/],
    ]) {
      const error = await openDatabase({ url }).catch((error) => error);
      t.match(error.message, cause);
      t.notMatch(JSON.stringify([error, error.stack, error.cause]), PASSWORD);
    }
  });
});
