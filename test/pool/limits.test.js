import t from 'tap';
import { rule } from '../support/cases.js';
import { startGateway } from '../support/gateway.js';
import { load, startBackend } from '../support/http.js';

const backend = await startBackend(t);
const api = (id, ...values) => ({
  id,
  basePath: `/${id}`,
  upstream: backend.url,
  auth: 'none',
  request: values.map((value) => rule('add', 'header', { name: 'x-result', ...value })),
});

const runaways = {
  loop: { js: 'for (;;) {}' },
  regex: { js: '/^(a+)+\\1$/.test("a".repeat(64) + "b")' },
  memory: { js: 'const all = []; for (;;) all.push("x".repeat(1 << 20) + all.length)' },
  stack: { js: 'const f = () => f() + 1; f()' },
  jqLoop: { jq: 'def f: f; f' },
  jqMemory: { jq: '[range(1e9)] | length' },
};

t.test('a runaway expression fails its own call only', async (t) => {
  const apis = [
    ...Object.entries(runaways).map(([id, value]) => api(id, value)),
    api('fine', { js: 'class Fine {}; Fine.name' }, { jq: '"ok" | gsub("o"; "O")' }),
    api('skip', { ...runaways.jqLoop, onError: 'skip' }, { jq: '"next" | gsub("n"; "N")' }),
  ];
  const gateway = await startGateway(t, { apis }, { args: ['--expression-memory', '64MiB'] });
  for (const id of Object.keys(runaways)) {
    const [runaway, fine] = await Promise.all([gateway.call({ path: `/${id}` }), gateway.call({ path: '/fine' })]);
    t.same([runaway.status, runaway.json.code, fine.status], [500, 'expression_failed', 200], id);
  }
  await gateway.call({ path: '/skip' });
  t.same(backend.last.lines('x-result'), ['Next'], 'a rule whose thread was ended can still be skipped');
});

t.test('a full queue answers 503, and recovers', async (t) => {
  const slow = api('slow', {
    js: 'class Slow {}; const end = Date.now() + 200; while (Date.now() < end) {}; Slow.name',
  });
  const gateway = await startGateway(t, { apis: [slow] }, { args: ['--pool-threads', 1, '--pool-queue', 3] });
  await gateway.call({ path: '/slow' });
  const refusals = [];
  const tally = await load(40, 40, async (agent) => {
    const got = await gateway.call({ path: '/slow', agent });
    if (got.status === 503) refusals.push(got);
    return got;
  });
  t.same(Object.keys(tally), ['200', '503']);
  t.ok(tally[200] >= 4);
  t.same([refusals[0].json.code, refusals[0].headers['retry-after']], ['overloaded', '1']);
  t.equal((await gateway.call({ path: '/slow' })).status, 200);
  const metrics = (await gateway.admin({ path: '/metrics' })).text;
  t.match(metrics, `weir_problems_total{code="overloaded"} ${tally[503]}`);
  t.match(metrics, `weir_expression_runs_total{tier="slow"} ${tally[200] + 2}`);
});
