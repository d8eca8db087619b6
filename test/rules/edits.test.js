import t from 'tap';
import { rule, runCases } from '../support/cases.js';
import { until } from '../support/http.js';

const headers = { 'X-Tag': ['one', 'two'], 'X-Other': 'kept' };

const onHeaders = (rules, name, lines) => ({
  api: { request: [rules].flat() },
  send: { headers },
  check: (t, { sent }) => t.same(sent.lines(name), lines),
});
const header = (action, fields) => rule(action, 'header', fields);

const onQuery = (action, fields, before, after) => ({
  api: { request: [rule(action, 'query', fields)] },
  send: { path: `/p${before}` },
  check: (t, { sent }) => t.equal(sent.url, `/p${after}`),
});

const failing = (rules) => ({
  api: { request: [rules] },
  check: (t, { sent, got }) => t.same([got.status, got.json.code, sent], [500, 'expression_failed', undefined]),
});

await runCases(
  t,
  {
    'add appends a line': onHeaders(header('add', { name: 'X-TAG', value: 'three' }), 'x-tag', ['one', 'two', 'three']),
    'replace takes a list': onHeaders(header('replace', { name: 'x-tag', value: ['a', 7] }), 'x-tag', ['a', '7']),
    'default leaves what is there': onHeaders(header('default', { name: 'x-tag', js: 'null.boom' }), 'x-tag', [
      'one',
      'two',
    ]),
    'default fills what a rule removed': onHeaders(
      [header('remove', { names: ['x-tag'] }), header('default', { name: 'x-tag', value: 'new' })],
      'x-tag',
      ['new'],
    ),
    'rename overwrites the new name': onHeaders(header('rename', { name: 'x-tag', to: 'X-Other' }), 'x-other', [
      'one',
      'two',
    ]),
    'rename of nothing changes nothing': onHeaders(header('rename', { name: 'x-none', to: 'x-other' }), 'x-other', [
      'kept',
    ]),
    'replace with no result still removes': onHeaders(header('replace', { name: 'x-tag', jq: 'empty' }), 'x-tag', []),
    'expressions see headers as received': onHeaders(
      [
        header('remove', { name: 'x-other' }),
        header('add', { name: 'x-copy', template: '{{ request.headers["X-Other"] }}' }),
      ],
      'x-copy',
      ['kept'],
    ),
    'text goes out as UTF-8': onHeaders(header('add', { name: 'x-city', value: 'Łódź' }), 'x-city', [
      Buffer.from('Łódź').toString('latin1'),
    ]),
    'a rule can replace Host': onHeaders(header('replace', { name: 'Host', value: 'api.example' }), 'host', [
      'api.example',
    ]),
    'a false condition skips': onHeaders(
      header('remove', { name: 'x-other', when: { jq: '.request.method == "PUT"' } }),
      'x-other',
      ['kept'],
    ),
    'a slow-tier rule keeps its place in the order': onHeaders(
      [
        header('add', { name: 'x-tag', value: 'a' }),
        header('add', { name: 'x-tag', js: 'class B {}; B.name' }),
        header('add', { name: 'x-tag', value: 'c' }),
      ],
      'x-tag',
      ['one', 'two', 'a', 'B', 'c'],
    ),
    'allow keeps what describes the body': {
      api: { request: [header('allow', { names: ['X-Other'] })], response: [header('allow', { names: [] })] },
      send: { headers, json: { a: 1 } },
      answer: { headers: { server: 'secret/1.0' } },
      check(t, { sent, got }) {
        t.has(sent.headers, {
          'x-tag': undefined,
          'x-other': 'kept',
          'content-type': 'application/json',
          'content-length': '7',
        });
        t.has(got.headers, { server: undefined, 'content-type': 'application/json' });
      },
    },
    'a line break in a header fails the call': failing(header('add', { name: 'x', js: '"a\\nb: c"' })),
    'a header over the limit fails the call': failing(header('add', { name: 'x', js: '"a".repeat(32769)' })),
    'two jq outputs fail the call': failing(header('add', { name: 'x', jq: '1, 2' })),
    'no body from jq fails the call': failing(rule('replace', 'body', { jq: 'empty' })),
    'a path cannot climb': failing(rule('replace', 'path', { js: '"/a/%2e%2e/admin"' })),

    'a value is percent-encoded': onQuery(
      'add',
      { name: 'a b', value: '&=#+é' },
      '?x=%7e',
      '?x=%7e&a%20b=%26%3D%23%2B%C3%A9',
    ),
    'replace keeps its place': onQuery(
      'replace',
      { name: 'f', value: 'json' },
      '?a&f=xml&&b=+&f=csv',
      '?a&f=json&&b=+',
    ),
    'a name is matched decoded': onQuery('replace', { name: 'format', value: 'json' }, '?%66ormat=xml', '?format=json'),
    'removing nothing leaves a bare "?"': onQuery('remove', { name: 'a' }, '?', '?'),
    'rename keeps the raw value': onQuery('rename', { name: 'a', to: 'b' }, '?a=%2f&b=old&a', '?b=%2f&b'),
    'allow drops the rest': onQuery('allow', { names: ['B'] }, '?b=1&B=2', '?B=2'),
    'default sees an empty parameter': onQuery('default', { name: 'a', value: '1' }, '?a=', '?a='),

    "a path's query follows the caller's": {
      api: { request: [rule('replace', 'path', { js: '"/v2/é x" + request.path + "?via=weir"' })] },
      send: { path: '/a%2Fb?own=1' },
      check: (t, { sent }) => t.equal(sent.url, '/v2/%C3%A9%20x/a%2Fb?own=1&via=weir'),
    },
    'rules run API first, then endpoint': {
      api: {
        response: [header('add', { name: 'x-order', value: 'api' })],
        endpoints: [{ id: 'e', path: '/p', response: [header('add', { name: 'x-order', value: 'endpoint' })] }],
      },
      check: (t, { got }) => t.same(got.lines('x-order'), ['api', 'endpoint']),
    },
    'the response phase sees both requests, bodies included': {
      api: {
        request: [
          rule('replace', 'body', { js: 'request.body + "!"' }),
          rule('add', 'query', { name: 'k', value: 'v' }),
        ],
        response: [
          rule('replace', 'body', {
            template: '{{ request.body }} {{ renderedRequest.body }} {{ renderedRequest.url }}',
          }),
        ],
      },
      send: { body: 'hi' },
      check: (t, { got, sent }) => t.equal(got.text, `hi hi! http://${sent.headers.host}/p?k=v`),
    },
    'a failure names its rule in the log, not to the caller': {
      api: { response: [header('add', { name: 'x', js: 'throw new Error("saw " + env.TEST_SECRET)' })] },
      async check(t, { got, gateway }) {
        t.notMatch(got.text, /saw|throw/);
        const line = await until(() => gateway.logs().find(({ requestId }) => requestId === got.json.requestId));
        t.match(line.reason, /^api a\d+: response\[0\] add header x: /);
        t.notMatch(gateway.output(), 'hunter2hunter2');
      },
    },
  },
  { env: { TEST_SECRET: 'hunter2hunter2' } },
);
