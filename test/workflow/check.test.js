import t from 'tap';
import { parse } from 'yaml';
import { formatPath } from '#weir/config/fault';
import {
  chain,
  check,
  choose,
  code,
  condition,
  email,
  graph,
  http,
  jwt,
  mongodb,
  proxy,
  redis,
  reply,
  set,
  sql,
  trigger,
} from './support.js';

const options = {
  variables: { BASE: 'https://backend.test/v1', BARE: 'backend.test' },
  credentials: [
    { id: 'pg', type: 'postgres', url: 'postgres://db.test/x' },
    { id: 'not-pg', type: 'postgres', url: 'mysql://db.test/x' },
    { id: 'cache', type: 'redis', url: 'redis://cache.test' },
    { id: 'docs', type: 'mongodb', url: 'mongodb://docs.test/x' },
    { id: 'mail', type: 'smtp', host: 'mail.test' },
    { id: 'hmac', type: 'jwt', secret: 'a-secret', algorithm: 'RS256' },
    { id: 'pem', type: 'jwt', privateKey: 'not a key' },
  ],
};
const lines = (faults) => faults.map(({ path, message }) => `${formatPath(path.slice(1))}: ${message}`);
const get = (id, more) => http(id, 'http://backend.test/', more);
const yes = condition('if', '{{trigger.query.a}} == "1"');
const find = (fields) => chain(mongodb('m', { credential: 'docs', collection: 'c', operation: 'find', ...fields }));
const mail = (fields) =>
  chain(email('m', { credential: 'mail', from: 'a@a.test', to: 'b@b.test', subject: 's', text: 't', ...fields }));

const FAULTS = [
  [chain(set('a', parse('k: {{ trigger.path }}', { logLevel: 'error' }))), /^nodes\[1\].output.k: .*must be in quotes/],
  [{ nodes: [reply()], edges: [] }, /^nodes: .*needs an http_trigger/],
  [graph([]), /^nodes: .*needs a response_node/],
  [
    graph([{ ...trigger, id: 'two' }, reply()], 'trigger reply', 'two reply'),
    /^nodes\[1\].type: .*only one http_trigger/,
  ],
  [graph([set('a', 1), set('a', 2), reply()], 'trigger a', 'a reply'), /^nodes\[2\].id: .*already has the id "a"/],
  [chain(set('__proto__', 1)), /cannot be the id/],
  [graph([reply()], 'trigger replay'), /^edges\[0\].to: .*did you mean "reply"/],
  [graph([reply()], 'trigger reply', 'trigger reply'), /^edges\[1\]: .*repeated/],
  [
    graph([reply(), set('a', 1), set('b', 1)], 'trigger a', 'a b', 'b reply', 'b a'),
    /^edges\[3\]: .*cycle: b -> a -> b/,
  ],
  [graph([set('a', 1), reply()], 'trigger a', 'a a', 'a reply'), /cycle: a -> a/],
  [graph([set('a', 1), reply()], 'trigger reply', 'a reply'), /^nodes\[1\]: "a" is unreachable/],
  [graph([set('a', 1), reply()], 'trigger reply', 'trigger a'), /^nodes\[1\]: "a" is a dead end/],
  [graph([get('a'), reply()], 'trigger a', 'a reply error'), /"a" is a dead end/],
  [graph([reply(), reply({}, 'again')], 'trigger reply', 'reply again'), /no edge can leave it/],
  [graph([reply()], 'trigger reply error'), /has no branches/],
  [graph([get('a'), reply()], 'trigger a', 'a reply true'), /^edges\[1\].branch: .*only branch is error/],
  [chain(yes), /^edges\[1\]: .*needs the branch true, false or error/],
  [graph([yes, reply()], 'trigger if', 'if reply true'), /"if" has no false branch/],
  [chain(choose('s', '{{trigger.query.a}}')), /needs a branch: a label/],
  [
    chain(set('a', '{{later-one.output}}'), set('later-one', 1)),
    /^nodes\[1\].output: "later-one" cannot have run before "a"/,
  ],
  [chain(set('a', '{{a.output}}')), /"a" cannot have run/],
  [
    graph([set('a', 1), code('b', 'input.a.output'), reply()], 'trigger a', 'trigger b', 'a reply', 'b reply'),
    /^nodes\[2\].code: "a" cannot have run/,
  ],
  [chain(get('orders'), code('b', 'input.order.response')), /did you mean "orders"/],
  [chain(get('a'), reply({ body: '{{a.output}}' })), /a has no "output" here, only response/],
  [chain(get('a'), reply({ body: '{{a.response.bdy}}' })), /did you mean "body"/],
  [chain(get('a'), reply({ body: '{{a.error.code}}' })), /a has no "error"/],
  [
    graph([get('a'), reply(), reply({ body: '{{a.response.body}}' }, 'no')], 'trigger a', 'a reply', 'a no error'),
    /a has no "response" here, only error/,
  ],
  [chain(set('a', { deep: ['{{ 1 + }}'] })), /^nodes\[1\].output.deep\[0\]: /],
  [chain(set('a', { '{{trigger.query.k}}': 1 })), /a key cannot be a template/],
  [chain(http('a', 'https://{{trigger.query.h}}/x')), /scheme and host/],
  [chain(http('a', 'https://a.test:{{trigger.query.p}}/x')), /scheme and host/],
  [chain(http('a', '{{trigger.query.url}}')), /scheme and host/],
  [chain(http('a', '/relative')), /expected an http/],
  [chain(http('a', 'ftp://a.test/{{trigger.query.p}}')), /expected an http/],
  [chain(http('a', 'https://user:word@a.test/')), /no user name/],
  [chain(http('a', '{{env.BARE}}/x')), /expected an http/],
  [chain(get('a', { headers: { 'Content-Length': '5' } })), /writes Content-Length itself/],
  [chain(get('a', { headers: { Host: '{{trigger.query.h}}' } })), /Host cannot be a template/],
  [chain(reply({ headers: { a: 'x\r\ny: 1' } })), /cannot hold CR/],
  [chain(get('a', { credential: 'pg' })), /is of type postgres; a http_request_node needs apiKey/],
  [chain(sql('q', { credential: 'pgg', query: 'select 1' })), /did you mean "pg"/],
  [chain(sql('q', { credential: 'not-pg', query: 'select 1' })), /must start with postgres:/],
  [
    chain(sql('q', { credential: 'pg', query: 'select {{trigger.query.a}}' })),
    /^nodes\[1\].query: .*cannot hold a template/,
  ],
  [chain(sql('q', { credential: 'pg', query: ' BEGIN' })), /cannot start a transaction/],
  [chain(redis('r', { credential: 'cache', command: 'subscribe', args: ['a'] })), /SUBSCRIBE would block/],
  [chain(redis('r', { credential: 'cache', command: 'EVAL', args: ['{{trigger.body}}', 0] })), /cannot be a template/],
  [find({ filter: { $where: 'this.a == {{trigger.query.a}}' } }), /would be code/],
  [find({ operation: 'aggregate', pipeline: [{ $lookup: { from: '{{trigger.query.c}}' } }] }), /name of a collection/],
  [find({ operation: 'deleteMany' }), /deleteMany needs "filter"/],
  [find({ document: {} }), /find takes no "document"/],
  [mail({ to: 'a@a.test, b@b.test' }), /expected one address/],
  [mail({ text: undefined }), /needs "text" or "html"/],
  [chain(jwt('j', { credential: 'hmac', operation: 'sign' })), /does not suit RS256/],
  [chain(jwt('j', { credential: 'pem', operation: 'sign' })), /not valid, unencrypted PEM/],
];

t.test('each mistake gives one fault that names it', async (t) => {
  for (const [workflow, expected] of FAULTS) {
    const found = lines(check(workflow, options).faults);
    t.match([found.length, found[0]], [1, expected], String(expected), { found });
  }
});

t.test('sound workflows pass without a word', async (t) => {
  const sound = {
    'an optional step': graph(
      [get('a'), yes, get('b'), reply()],
      'trigger a',
      'trigger if',
      'if b true',
      'a reply',
      'b reply',
    ),
    'variables in the origin': chain(http('a', '{{env.BASE}}/x'), http('b', 'https://{{env.BARE}}{{trigger.path}}')),
    'a response named like a variable': chain(set('a', '{{request.ip}}'), reply({}, 'request')),
    'a trigger of another name': {
      nodes: [{ ...trigger, id: 'start' }, reply({ body: '{{start.path}}{{trigger.path}}' })],
      edges: [{ from: 'start', to: 'reply' }],
    },
    'an error read after a join': graph(
      [proxy('a'), reply({ body: '{{a.error.code || a.response.status}}' })],
      'trigger a',
      'a reply',
      'a reply error',
    ),
  };
  for (const [name, workflow] of Object.entries(sound)) {
    const { faults, warnings } = check(workflow, options);
    t.same(lines([...faults, ...warnings]), [], name);
  }
});

t.test('what may be a mistake is a warning', async (t) => {
  const doubtful = [
    [graph([choose('s', '{{trigger.query.a}}'), reply()], 'trigger s', 's reply one'), /no default branch/],
    [
      graph([get('a'), reply(), reply({}, 'other')], 'trigger a', 'a reply', 'trigger other'),
      /first to answer stops the others/,
    ],
    [chain(get('a', { timeout: '1m' })), /timeout of 30s comes first/],
    [chain(get('a'), code('b', 'input.a.output')), /a has no "output"/],
  ];
  for (const [workflow, expected] of doubtful) {
    const { faults, warnings } = check(workflow, options);
    t.same(faults, []);
    t.match(lines(warnings), [expected]);
  }
});

t.test('a fault in an expression has its offset, and reads are listed', async (t) => {
  t.equal(check(chain(set('a', 'Dear {{ b.output }}'), set('b', 1))).faults[0].offset, 8);
  t.equal(check(mail({ to: 'Ann <{{ nope() }}>' }), options).faults[0].offset, 8);
  t.same(check(chain(set('a', { k: '{{env.KEY}}' }))).reads, [
    { path: ['workflow', 'nodes', 1, 'output', 'k'], reads: [['env', 'KEY']] },
  ]);
});
