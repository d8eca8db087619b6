import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { rule } from '../support/cases.js';
import { bearer, ROOT, tempFile, tokenClient, weir } from '../support/gateway.js';

const env = { BACKEND_KEY: 'very-secret/key' };
const config = {
  version: 1,
  apis: [
    {
      id: 'news',
      basePath: '/news',
      upstream: 'http://127.0.0.1:1/v1',
      request: [
        rule('add', 'query', { name: 'key', template: '{{ env.BACKEND_KEY }}' }),
        rule('add', 'header', { name: 'X-Slow', js: 'class A {}; A.name' }),
        rule('remove', 'body', { when: 'request.method == "PUT"' }),
      ],
    },
  ],
  products: [
    {
      id: 'free',
      apis: ['news'],
      response: [rule('replace', 'body', { jq: '.response.body | fromjson | del(.secret)' })],
      metrics: [{ label: 'rows', usage: [{ quantity: 'response.json.rows' }] }],
    },
  ],
  clients: [tokenClient('acme', { product: 'free' })],
};
const file = tempFile('weir.json', config);
const reply = [
  '--reply-body',
  '{"id":9007199254740993,"secret":"s","rows":3}',
  '--reply-header',
  'Content-Encoding: gzip',
];
const explain = (...args) => weir(['explain', file, '/news/1', ...args], { env });

t.test('explain shows each step, its tier and the charge, and no secret', async (t) => {
  const { status, stdout } = explain('-H', `Authorization: ${bearer('acme').authorization}`, ...reply);
  t.equal(status, 0);
  for (const line of [
    'client acme, profile live, product free',
    '+ GET /1?key=***',
    'value: js on QuickJS (',
    'its condition is false',
    'GET http://127.0.0.1:1/v1/1?key=***',
    'value: jq on compiled tier',
    '-   "secret": "s",',
    '"id": 9007199254740993',
    'Units charged: rows 3',
  ]) {
    t.match(stdout, line);
  }
  t.notMatch(stdout, /very-secret|secret-of/);
});

t.test('explain --json', async (t) => {
  const { steps, response, usage, request } = JSON.parse(
    explain('--client', 'acme', '--json', '-d', 'hi', ...reply).stdout,
  );
  t.strictSame(
    steps.map(({ phase, outcome }) => `${phase} ${outcome}`),
    [
      'route done',
      'identify done',
      'request done',
      'request done',
      'request skipped',
      'forward done',
      'response done',
      'settle done',
    ],
  );
  t.strictSame([request.line, response.body, usage], ['POST /news/1', '{"id":9007199254740993,"rows":3}', { rows: 3 }]);
});

t.test('explain says where and why a call stops', async (t) => {
  t.match(explain().stdout, /identify +401 unauthenticated \[failed\][\s\S]*Units charged: none/);
  t.match(
    explain('--client', 'acme', '--reply-body', 'not JSON').stdout,
    /product free: response\[0\] replace body \[failed\]/,
  );
  t.match(explain('--client', 'acne'), { status: 1, stderr: 'did you mean "acme"' });
});

t.test('weir test fails on a wrong expectation, and says which', async (t) => {
  const sample = { request: { path: '/news/1', client: 'acme' }, reply: { body: { rows: 2, secret: 1 } } };
  const tests = [
    {
      name: 'right',
      ...sample,
      expect: {
        status: 200,
        body: { rows: 2 },
        usage: { rows: 2 },
        upstream: { headers: { 'X-Slow': 'A', authorization: null } },
      },
    },
    { name: 'wrong', ...sample, expect: { body: { rows: 1 }, usage: { rows: 1 }, upstream: { path: '/v1/1' } } },
    { name: 'refused', request: { path: '/news/1' }, expect: { status: 401, upstream: null, usage: { rows: 0 } } },
  ];
  const { status, stdout } = weir(['test', tempFile('weir.json', { ...config, tests })], { env });
  t.equal(status, 1);
  t.match(
    stdout,
    /ok +right\nFAIL wrong\n +body\n +expected \{"rows":1\}\n +got +\{"rows":2\}\n +upstream\.path[\s\S]*usage\.rows[\s\S]*ok +refused\n2 passed, 1 failed/,
  );
  t.notMatch(stdout, 'very-secret');
  t.match(weir(['test', file], { env }), { status: 1, stderr: 'has no `tests:`' });
});

t.test('every example passes its own tests', async (t) => {
  const folder = path.join(ROOT, 'examples');
  const examples = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.yaml'));
  t.ok(examples.length > 0);
  for (const name of examples) {
    const example = path.join(folder, name);
    const text = fs.readFileSync(example, 'utf8');
    const variables = [...text.matchAll(/env(?:\.|: )([A-Z_]+)/g)].map(([, variable]) => [
      variable,
      `${variable}-0123456789abcdef`,
    ]);
    const { status, stdout, stderr } = weir([/^tests:/m.test(text) ? 'test' : 'check', example], {
      env: Object.fromEntries(variables),
    });
    t.equal(status, 0, name, { stdout, stderr });
  }
});
