// The real drivers of the services that Debian does not have, against mocks.
import { createRequire } from 'node:module';
import oracledb from 'oracledb';
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { mongodb } from '#weir/workflow/services/mongodb';
import { oracle } from '#weir/workflow/services/oracle';
import { Rows } from '#weir/workflow/services/rows';
import { sqlServer } from '#weir/workflow/services/sql-server';
import { until } from '../support/http.js';
import { startMongoDb, startSqlServer } from './wire-mocks.js';

const site = { reveal: (secret) => secret, expectUrl() {}, draft: { limits: DEFAULT_LIMITS } };
const never = new AbortController().signal;
const statement = (text) => ({ text, params: [], rows: new Rows(10, 1000) });

t.test('SQL Server: a transaction left open never reaches the next caller', async (t) => {
  const server = await startSqlServer(t);
  const connectionString = `Server=127.0.0.1,${server.port};User Id=a;Password=b;Encrypt=false`;
  const database = await sqlServer({ connectionString, poolSize: 1 }, site).open();
  t.teardown(() => database.close());
  const insert = () => database.query(statement('insert into notes default values'), never);
  await insert();
  const { connections } = server;
  await insert();
  t.equal(server.connections, connections, 'a sound connection is kept');

  const caller = new AbortController();
  const slow = database.query(statement("begin tran; waitfor delay '00:01'; commit"), caller.signal);
  const queued = insert();
  await until(() => server.open === 1);
  caller.abort();
  await Promise.all([t.rejects(slow), queued]);

  await database.query(statement('begin tran'), never);
  t.ok(await until(() => server.open === 0), 'its locks do not wait for another call');
  await insert();
  t.strictSame(server.statements, Array(4).fill({ inTransaction: false }));
});

t.test('MongoDB: a write whose call has ended is not sent later', async (t) => {
  const server = await startMongoDb(t);
  const store = await mongodb({ url: `mongodb://127.0.0.1:${server.port}/x`, poolSize: 1 }, site).open();
  t.teardown(() => store.close());
  const insert = (n, signal) =>
    store.run({ collection: 'c', operation: 'insertOne', values: `{"document":{"n":${n}}}` }, signal);
  server.held = [];
  const first = insert(1, never);
  const [answer] = await until(() => server.held.length && server.held);
  const caller = new AbortController();
  const [late, last] = [insert(2, caller.signal), insert(3, never)];
  await new Promise((resolve) => setTimeout(resolve, 50));
  caller.abort();
  server.held = undefined;
  answer();
  await Promise.all([first, t.rejects(late), last]);
  t.same(
    server.inserted.map(({ n }) => n),
    [1, 3],
  );
});

t.test("Oracle: a DATE does not move with the host's time zone", async (t) => {
  // The driver's own decoder, on the seven bytes of 2026-01-31 00:30:00. Only the connection is a stand-in.
  const { BaseBuffer } = createRequire(import.meta.url)('oracledb/lib/impl/datahandlers/buffer.js');
  const decode = (zoneless) => new BaseBuffer().parseOracleDate(Buffer.of(120, 126, 1, 31, 1, 31, 1), zoneless);
  const metaData = ['DATE', 'TIMESTAMP', 'TIMESTAMP_TZ'].map((name) => ({ name, dbType: oracledb[`DB_TYPE_${name}`] }));
  async function execute(_text, _binds, { fetchTypeHandler }) {
    const rowOf = (read) =>
      metaData.map((column) => (fetchTypeHandler(column)?.converter ?? ((cell) => cell))(read(column)));
    return { metaData, rows: [rowOf(({ name }) => decode(name !== 'TIMESTAMP_TZ')), rowOf(() => null)] };
  }
  t.capture(oracledb, 'createPool', async () => ({ getConnection: async () => ({ execute, close: async () => {} }) }));
  const database = await oracle({}, site).open();
  for (const zone of ['UTC', 'Asia/Tokyo', 'America/Los_Angeles']) {
    process.env.TZ = zone;
    const asked = statement('select * from days');
    await database.query(asked, never);
    const at = '2026-01-31T00:30:00.000Z';
    t.strictSame(
      JSON.parse(asked.rows.toJson()).rows,
      [
        { DATE: at, TIMESTAMP: at, TIMESTAMP_TZ: at },
        { DATE: null, TIMESTAMP: null, TIMESTAMP_TZ: null },
      ],
      zone,
    );
  }
});
