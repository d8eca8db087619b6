// SQL Server, Oracle and MongoDB. The tests that need a server run when TEST_SQLSERVER or TEST_ORACLE names one.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { childEnv, ROOT, tempDir, tempFile } from '../support/gateway.js';
import { freePort } from '../support/http.js';
import { caught, documents, serve, sql } from './support.js';

const given = (name) => (process.env[name] ? {} : { skip: `${name} is not set` });
const query = (credential, text, more) => caught(sql('q', { credential, query: text, ...more }));
const PARAMS = ['{{trigger.body.n}}', '{{trigger.body.s}}'];
const ROW = `{"N":9007199254740993,"S":"'; --é"}`;
const BODY = `{"n":9007199254740993,"s":"'; --é"}`;

t.test('with no server listening', async (t) => {
  const port = await freePort();
  const password = 'never-in-the-log';
  const gateway = await serve(
    t,
    {
      mssql: query('mssql', 'select 1'),
      oracle: query('oracle', 'select 1 from dual'),
      mongo: documents('findOne', { filter: { name: '{{trigger.body.v}}' } }),
      update: documents('updateOne', { filter: { a: 1 }, update: { $set: '{{trigger.body.v}}' } }),
      aggregate: documents('aggregate', { pipeline: [{ $addFields: { note: '{{trigger.body.v}}' } }] }),
    },
    {
      credentials: [
        { id: 'mssql', type: 'sqlserver', connectionString: `Server=127.0.0.1,${port};User Id=a;Password=${password}` },
        { id: 'oracle', type: 'oracle', connectString: `127.0.0.1:${port}/x`, username: 'a', password },
        {
          id: 'mongo',
          type: 'mongodb',
          url: `mongodb://a:${password}@127.0.0.1:${port}/x?serverSelectionTimeoutMS=2000`,
        },
      ],
    },
  );
  const send = async (name, v) => (await gateway.run(name, { json: { v } })).json;

  await t.test('each driver loads, and reports the server unreachable', async (t) => {
    for (const name of ['mssql', 'oracle', 'mongo'])
      t.match(await send(name, '$5'), { code: 'upstream_unreachable', cause: String(port) }, name);
    t.notMatch(gateway.output(), password);
  });

  await t.test('a value cannot become a MongoDB operator', async (t) => {
    for (const value of [{ $ne: 1 }, [{ a: { $gt: '' } }], undefined])
      t.equal((await send('mongo', value)).code, 'invalid_request');
    t.equal((await send('update', { 'roles.$[]': 'admin' })).code, 'invalid_request');
    t.equal((await send('aggregate', '$password')).code, 'invalid_request');
  });
});

t.test('weir check says which driver to install', async (t) => {
  // A copy of the build beside every package but that driver.
  const home = tempDir();
  for (const part of ['dist/src', 'dist/native'])
    fs.cpSync(path.join(ROOT, part), path.join(home, part), { recursive: true });
  fs.copyFileSync(path.join(ROOT, 'package.json'), path.join(home, 'package.json'));
  fs.mkdirSync(path.join(home, 'node_modules'));
  for (const name of fs.readdirSync(path.join(ROOT, 'node_modules'))) {
    if (name !== 'mongodb')
      fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(home, 'node_modules', name));
  }
  const file = tempFile('weir.json', {
    version: 1,
    credentials: [{ id: 'mongo', type: 'mongodb', url: 'mongodb://127.0.0.1/x' }],
    apis: [{ id: 'a', basePath: '/a', auth: 'none', endpoints: [{ id: 'e', path: '/', workflow: documents('find') }] }],
  });
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [path.join(home, 'dist/src/cli/main.js'), 'check', file],
    { encoding: 'utf8', env: childEnv({ NODE_PATH: '' }) },
  );
  t.equal(status, 1);
  t.match(stdout + stderr, 'npm install mongodb');
});

t.test('a real SQL Server', given('TEST_SQLSERVER'), async (t) => {
  const { run } = await serve(
    t,
    {
      echo: query('db', 'select cast(@p1 as bigint) as N, @p2 as S', { params: PARAMS }),
      many: query('db', 'select name from sys.all_objects', { maxRows: 2 }),
      slow: query('db', "waitfor delay '00:01'", { timeout: '1s' }),
    },
    { credentials: [{ id: 'db', type: 'sqlserver', connectionString: process.env.TEST_SQLSERVER, poolSize: 1 }] },
  );
  t.equal((await run('many')).json.code, 'upstream_invalid');
  t.equal((await run('slow')).json.code, 'upstream_timeout');
  t.equal((await run('echo', { body: BODY })).text, `{"rows":[${ROW}],"rowCount":1}`);
});

t.test('a real Oracle', given('TEST_ORACLE'), async (t) => {
  const [, username, password, connectString] = /^([^/]+)\/(.+)@([^@]+)$/.exec(process.env.TEST_ORACLE);
  const { run } = await serve(
    t,
    {
      echo: query('db', 'select to_number(:1) as n, :2 as s from dual', { params: PARAMS }),
      many: query('db', 'select level from dual connect by level < 9', { maxRows: 2 }),
    },
    { credentials: [{ id: 'db', type: 'oracle', connectString, username, password }] },
  );
  t.equal((await run('many')).json.code, 'upstream_invalid');
  t.equal((await run('echo', { body: BODY })).text, `{"rows":[${ROW}],"rowCount":1}`);
});
