// What `weir explain` and `weir test` show of a workflow.
import t from 'tap';
import { DEFAULT_LIMITS as limits } from '#weir/config/limits';
import { checkConfig } from '#weir/offline/check';
import { explain } from '#weir/offline/explain';
import { Pool } from '#weir/pool/pool';
import { caught, chain, endpointsOf, http, jwt, set, sql } from './support.js';

const variables = { TOKEN: 'from-the-environment' };
const workflows = {
  sql: caught(sql('account', { credential: 'db', query: 'select $1', params: ['{{trigger.query.id}}'] })),
  http: chain(
    http('up', 'http://backend.test/', { credential: 'key', headers: { 'X-Token': '{{env.TOKEN}}' } }),
    set('out', '{{up.response.body.n}}'),
  ),
  sign: chain(jwt('token', { credential: 'signer', operation: 'sign' })),
};
const credentials = [
  { id: 'db', type: 'postgres', url: 'postgres://user:from-a-credential@db.test/x' },
  { id: 'key', type: 'apiKey', key: 'from-a-credential' },
  { id: 'signer', type: 'jwt', secret: 'from-a-credential' },
];
const apis = [{ id: 'w', basePath: '/w', auth: 'none', endpoints: endpointsOf(workflows) }];
const { config, environment } = checkConfig({ version: 1, apis, credentials }, { variables, limits });
const pool = new Pool({ limits, threads: 1 });
t.teardown(() => pool.close());

const run = (path, more) =>
  explain(config, { request: { path: `/w/${path}` }, ...more }, { environment, limits, pool });
const stepOf = ({ steps }, id) => steps.find(({ title }) => title === id);

t.test("a node's input and canned output are shown", async (t) => {
  const output = { rows: [{ tier: 'gold' }] };
  const result = await run('sql?id=7', { nodes: { account: { output } } });
  t.match(stepOf(result, 'account'), {
    outcome: 'done',
    input: { query: 'select $1', params: ['7'] },
    output: { output },
  });
  t.same(JSON.parse(result.response.body), output);
  const failed = await run('sql', { nodes: { account: { error: 'timeout' } } });
  t.match(JSON.parse(failed.response.body), { code: 'upstream_timeout' });
  t.equal(stepOf(failed, 'reply').outcome, 'skipped');
});

t.test('a result that is missing or misnamed is said so, and no error branch hides that', async (t) => {
  for (const [path, nodes, expected] of [
    ['sql', undefined, 'add its result as nodes.account'],
    ['sql', { acount: {} }, 'did you mean \\"account\\"'],
    ['http', { up: { n: 1 } }, 'nodes.up must be {status, headers, body}'],
  ]) {
    const result = await run(path, { nodes });
    t.equal(result.response.status, 500);
    t.ok(JSON.stringify(result.steps).includes(expected), expected);
  }
});

t.test("an HTTP node gets its own result, or else the sample's reply; no secret is shown", async (t) => {
  const reply = { body: { n: 1 } };
  t.equal((await run('http', { reply, nodes: { up: { body: { n: 2 } } } })).response.body, '2');
  const result = await run('http', { reply });
  t.equal(result.response.body, '1');
  t.ok(stepOf(result, 'up').input.headers['x-token']);
  t.notMatch(JSON.stringify(result), /from-a-credential|from-the-environment/);
});

t.test('a dry run gives out no usable token', async (t) => {
  t.match((await run('sign')).response.body, /^[\w-]+\.[\w-]+\.unsigned$/);
});
