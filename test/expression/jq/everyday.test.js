// Programs of the kinds that people write stay on the compiled tier, and give what real jq gives.
import fs from 'node:fs';
import t from 'tap';
import { Body } from '#weir/body/body';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { NotJsonError } from '#weir/expression/expression';
import { loadJq } from '#weir/expression/jq/reference';
import { compiler, evaluate, POOL_STEPS, runCompiled, runReference, scopeOf } from '../as-text.js';

const compile = compiler('jq');

const user = (id, first, last, role, score, more) => ({
  id,
  first,
  last,
  email: `${first}.x@Mail.example.com`,
  role,
  active: score !== 7,
  score,
  password: 'pw',
  card: '4111111111111234',
  created: `2024-0${first.length}-10T08:30:00Z`,
  seen: '2024-03-09T13:20:00.487Z',
  born: `1${first.length}/12/1985`,
  ts: 1_710_000_000 + first.length * 40_000,
  address: { city: 'Łódź', zip: '0150', note: '' },
  ...more,
});

const body = JSON.stringify(
  {
    status: 'ok',
    total: 1_234_567,
    page: 2,
    next: 'https://internal.example/v1/users?page=3&q=a%20b',
    token: 'e30.eyJzdWIiOiJhZGEifQ.c2ln',
    payload: '{"a":1}',
    needle: 'api\\w',
    modified: 'Sat, 09 Mar 2024 13:20:00 GMT',
    csv: 'a,b\n1,2\n3,4\n',
    meta: { region: 'eu', _trace: 'x', apiKey: 'k', limits: { per_day: 10, burst: null } },
    flat: { 'a.b': 1, 'a.c': 2 },
    columns: ['x', 'y'],
    rows: [
      [1, 2],
      [3, 4],
    ],
    nodes: [
      { id: 1, parent: null },
      { id: 2, parent: 1 },
      { id: 3, parent: 2 },
    ],
    tree: { name: 'root', children: [{ name: 'a', children: [{ name: 'b', children: [] }] }] },
    users: [
      user(101, 'Ada', 'Lovelace', 'admin', 12.5, {
        tags: ['a', 'b'],
        phone: '+47 555-0101',
        bio: ' Writes  <b>APIs</b> at the café 😀 #dev https://a.example/x ',
      }),
      user(102, 'Bo', 'de Vries', 'user', 7, { tags: ['b'], phone: null, bio: 'Größe matters\n#ops #eu' }),
      user(103, 'Cyra', 'Young', 'user', 3.25, { tags: [], bio: '東京 in spring' }),
    ],
    orders: [
      {
        no: 'A-1',
        user: 102,
        lines: [
          { sku: 'p', qty: 2, cents: 1999 },
          { sku: 'q', qty: 1, cents: 250 },
        ],
      },
    ],
  },
  null,
  2,
).replace('103', '1234567890123456789');

t.test('everyday programs', async (t) => {
  const jq = await loadJq(DEFAULT_LIMITS);
  const programs = fs
    .readFileSync(new URL('everyday.txt', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  const scope = scopeOf({ response: { body } });
  for (const program of programs) {
    const expression = compile(`.response.body | fromjson | ${program}`, 'body');
    const real = jq.run(expression, scope);
    t.equal(expression.givesInput, false);
    try {
      t.equal(runCompiled(expression, scope, POOL_STEPS), real, program);
    } catch (handover) {
      t.fail(`${program}: ${handover.reason ?? handover.stack}`);
    }
  }
});

t.test('a body that is not JSON fails on both tiers, but only where it is reached', async (t) => {
  const scope = scopeOf({ request: { body: '{"json":1}' }, response: { status: 503, body: '<p>down</p>' } });
  for (const [tier, suffix] of [
    ['compiled', ''],
    ['reference', ' | (1 | log2) as $slow | .'],
  ]) {
    const run = (source) => evaluate(compile(`(${source})${suffix}`, 'body', { strictJson: true }), scope);
    for (const source of ['.response.json | del(.a?)', '.response | {json}', '[.request.json, .response.json]']) {
      const outcome = await run(source);
      t.strictSame(
        [outcome.tier, outcome.error instanceof NotJsonError, outcome.error?.root],
        [tier, true, 'response'],
      );
    }
    for (const [source, result] of [
      ['if .response.status < 400 then .response.json.a else .response.body end', '<p>down</p>'],
      ['if .response.status < 400 then .response.json.a else .request.json end', '{"json":1}'],
      ['.response.json // {ok: false}', '{"ok":false}'],
    ]) {
      t.strictSame(await run(source), { tier, result }, source);
    }
  }
});

t.test('events, forms and XML are the same on both tiers, and to templates', async (t) => {
  const scope = scopeOf({
    request: { headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: 'a=b+c&t=1&t=2' },
    response: { headers: { 'content-type': 'text/xml' }, body: '<r id="7"><n>a</n><n>b&amp;c</n></r>' },
  });
  scope.event = { name: 'delta', body: new Body('{"t":1.10}') };
  const source = '[.request.form.a, .response.xml.r, .event.name, .event.json.t, (.event.data | fromjson)]';
  const result = '["b c",{"@id":"7","n":["a","b&c"]},"delta",1.10,{"t":1.10}]';
  t.strictSame(await evaluate(compile(source), scope), { tier: 'compiled', result });
  t.equal(await runReference(compile(source), scope), result);
  const template = '{{ [request.form.a, response.xml.r, event.name, event.json.t, jsonDecode(event.data)] }}';
  t.equal(runCompiled(compiler('template')(template), scope), result);
});
