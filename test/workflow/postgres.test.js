import pg from 'pg';
import t from 'tap';
import { until } from '../support/http.js';
import { needsPostgres, PASSWORD, startPostgres } from '../support/postgres.js';
import { caught, chain, serve, sql } from './support.js';

t.test('the SQL node on PostgreSQL', needsPostgres(), async (t) => {
  const server = await startPostgres(t);
  const direct = async (text) => {
    const client = new pg.Client(server.url);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  };
  await direct('create table notes (id bigint primary key, title text, meta jsonb)');
  const query = (text, params, more) => sql('q', { credential: 'db', query: text, params, ...more });
  const gateway = await serve(
    t,
    {
      add: caught(
        query('insert into notes values ($1, $2, $3)', [
          '{{trigger.body.id}}',
          '{{trigger.body.title}}',
          '{{trigger.body.meta}}',
        ]),
      ),
      find: chain(query('select * from notes where id = any($1) order by id', ['{{trigger.body}}'])),
      types: chain(
        query(`select count(*) as "2", 1.10::numeric as "1", 'NaN'::float8 as nan, true as yes, '2026-01-31'::date as day,
          '2026-01-31 10:00+02'::timestamptz as at, '\\x00ff'::bytea as bytes, array[9007199254740993, null] as list`),
      ),
      many: caught(query('select generate_series(1, $1::int)', ['{{trigger.query.n}}'], { maxRows: 3 })),
      two: caught(query('select 1; drop table notes')),
      slow: caught(query('select pg_sleep(60)', [], { timeout: '500ms' })),
      pid: chain(query('select pg_backend_pid() as pid')),
      denied: caught(query('select 1', [], { credential: 'no-password' })),
    },
    {
      credentials: [
        { id: 'db', type: 'postgres', url: { env: 'DB_URL' }, poolSize: 2 },
        { id: 'no-password', type: 'postgres', url: server.url.replace(`:${PASSWORD}`, '') },
      ],
      env: { DB_URL: server.url, PGPASSWORD: PASSWORD, TZ: 'Asia/Tokyo' },
    },
  );
  const { run } = gateway;

  await t.test('values are bound, and come back exactly', async (t) => {
    const row = `{"id":9007199254740993,"title":"'); drop table notes; --","meta":{"n":12345678901234567890}}`;
    t.same((await run('add', { body: row })).json, { rows: [], rowCount: 1 });
    t.equal(
      (await run('find', { body: '[9007199254740993, 5]' })).text.replace('"n": ', '"n":'),
      `{"rows":[${row}],"rowCount":1}`,
    );
    t.match((await run('add', { body: row })).json, { code: 'workflow_failed', serviceCode: '23505' });
    t.equal(
      (await run('types')).text,
      '{"rows":[{"2":1,"1":1.10,"nan":"NaN","yes":true,"day":"2026-01-31","at":"2026-01-31T08:00:00.000Z","bytes":"AP8=","list":[9007199254740993,null]}],"rowCount":1}',
    );
  });

  await t.test('one statement, and a bounded result', async (t) => {
    t.match((await run('two')).json, { cause: /multiple commands/ });
    t.equal((await run('many', { path: '?n=3' })).json.rowCount, 3);
    t.match((await run('many', { path: '?n=50000000' })).json, { code: 'upstream_invalid', cause: /more than 3 rows/ });
  });

  await t.test('a time-out cancels the statement on the server', async (t) => {
    t.equal((await run('slow')).json.code, 'upstream_timeout');
    const sleeping = "select 1 from pg_stat_activity where query = 'select pg_sleep(60)' and state = 'active'";
    t.ok(await until(async () => (await direct(sleeping)).length === 0));
  });

  await t.test('connections are pooled', async (t) => {
    const replies = await Promise.all(Array.from({ length: 20 }, () => run('pid')));
    t.ok(new Set(replies.map(({ json }) => json.rows[0].pid)).size <= 2);
  });

  await t.test("the gateway's own PGPASSWORD is not lent to a credential", async (t) => {
    t.equal((await run('denied')).json.code, 'upstream_unreachable');
  });

  await t.test('an outage is 502, and passes', async (t) => {
    await server.stop();
    t.equal((await run('pid')).json.code, 'upstream_unreachable');
    await server.start();
    t.ok(await until(async () => (await run('pid')).status === 200));
    t.notMatch(gateway.output(), PASSWORD);
  });
});
