// Branches, joins, failures, deadlines and charging, through the real gateway.
import net from 'node:net';
import t from 'tap';
import { bearer, tokenClient } from '../support/gateway.js';
import { freePort, startBackend, until } from '../support/http.js';
import { caught, chain, choose, code, condition, endpointsOf, graph, http, reply, serve, set } from './support.js';

const held = new Set();
const backend = await startBackend(t, async ({ url }, response) => {
  if (url === '/hold') {
    held.add(response.on('close', () => held.delete(response)));
    return undefined;
  }
  // Answers only once its twin has arrived too.
  if (url === '/pair') await until(() => backend.seen.filter((request) => request.url === '/pair').length === 2);
  return { body: JSON.stringify({ url }) };
});
const get = (id, path, more) => http(id, backend.url + path, more);
const down = http('down', `http://127.0.0.1:${await freePort()}/`);

const workflows = {
  pair: graph([get('a', '/pair'), get('b', '/pair'), reply()], 'trigger a', 'trigger b', 'a reply', 'b reply'),
  if: graph(
    [
      get('a', '/secret'),
      condition('if', '{{trigger.query.v}} == "2"'),
      set('new', 'new'),
      reply(),
      reply({ status: 403 }, 'no'),
    ],
    ...['trigger a', 'a if', 'if new true', 'if no false', 'new reply'],
  ),
  switch: graph(
    [choose('s', '{{trigger.query.v}}'), set('gold', 'gold'), set('other', 'other'), set('broke', 'broke'), reply()],
    ...['trigger s', 's gold gold', 's other default', 's broke error', 'gold reply', 'other reply', 'broke reply'],
  ),
  partial: graph([choose('s', '{{trigger.query.v}}'), reply()], 'trigger s', 's reply known'),
  down: chain(down),
  caught: caught(down),
  plain: graph([down, reply()], 'trigger down', 'down reply', 'down reply error'),
  overruled: graph(
    [down, get('slow', '/x'), reply(), reply({ status: 503 }, 'sorry')],
    ...['trigger down', 'trigger reply', 'down reply', 'down slow error', 'slow sorry'],
  ),
  throws: chain(code('secret-logic', 'throw new Error("in the vault")')),
  loops: chain(code('loop', 'for (;;);')),
  slow: caught(get('slow', '/hold', { timeout: '300ms' })),
  deadline: { ...caught(get('slow', '/hold')), timeout: '300ms' },
  hold: chain(get('first', '/hold'), get('second', '/after')),
  sibling: graph([get('slow', '/hold'), down, reply()], 'trigger slow', 'trigger down', 'slow reply', 'down reply'),
};
const paid = {
  calls: chain(
    get('a', '/x', { headers: { Authorization: '{{trigger.headers.Authorization}}' } }),
    set('b', { units: 7 }),
  ),
  mock: chain(set('b', { units: 20 })),
  down: chain(down),
};
const metrics = [{ label: 'units', usage: [{ quantity: { template: '{{response.json.units}}' }, fallback: 1000 }] }];
const gateway = await serve(t, workflows, {
  apis: [{ id: 'paid', basePath: '/paid', endpoints: endpointsOf(paid) }],
  products: [{ id: 'p', apis: ['paid'], metrics }],
  clients: [tokenClient('acme', { product: 'p' })],
});
const { run } = gateway;

t.test('independent nodes run at once, and their results are merged by id', async (t) => {
  t.same((await run('pair')).json, { a: { url: '/pair' }, b: { url: '/pair' } });
});

t.test('a condition takes one branch, and its values are not source text', async (t) => {
  t.equal((await run('if', { path: '?v=2' })).text, 'new');
  for (const value of ['1', 'true || 1', '" || "2']) {
    const { status, text } = await run('if', { path: `?v=${encodeURIComponent(value)}` });
    t.same([status, text], [403, '']);
  }
});

t.test('a switch takes the matching label, else the default', async (t) => {
  for (const [path, expected] of [
    ['?v=gold', 'gold'],
    ['?v=tin', 'other'],
    ['', 'other'],
    ['?v=error', 'other'],
  ]) {
    t.equal((await run('switch', { path })).text, expected, path);
  }
  t.match((await run('partial', { path: '?v=unknown' })).json, { status: 500, code: 'workflow_failed' });
});

t.test('a failure ends the call, or takes the error branch', async (t) => {
  t.match((await run('down')).json, { status: 502, code: 'upstream_unreachable' });
  t.match((await run('caught')).json, { status: 502, code: 'upstream_unreachable', cause: /ECONNREFUSED/ });
  const plain = await run('plain');
  t.same(Object.keys(plain.json.error), ['code', 'message']);
  t.notMatch(plain.text, '127.0.0.1');
  t.equal((await run('overruled')).status, 503, 'a join that lost an input does not answer first');
});

t.test('the cause goes to the log, not to the caller', async (t) => {
  const { json, text } = await run('throws');
  t.match(json, { status: 500, code: 'workflow_failed' });
  t.notMatch(text, /vault|secret-logic/);
  t.ok(await until(() => /secret-logic.*in the vault/.test(gateway.output())));
  t.equal((await run('loops')).json.code, 'workflow_failed');
});

t.test("a node's time-out can be caught, and the deadline cannot", async (t) => {
  const slow = await run('slow');
  t.same([slow.status, slow.json.code], [418, 'upstream_timeout']);
  const late = await run('deadline');
  t.same([late.status, late.json.code], [504, 'upstream_timeout']);
  t.equal((await run('sibling')).status, 502);
  t.ok(await until(() => held.size === 0), 'what was in flight is stopped');
});

t.test('it stops when the caller leaves', async (t) => {
  const socket = net.connect(gateway.port, '127.0.0.1');
  socket.write('GET /w/hold HTTP/1.1\r\nHost: a\r\n\r\n');
  await until(() => held.size === 1);
  socket.destroy();
  await until(() => held.size === 0);
  await run('if');
  t.notOk(backend.seen.some(({ url }) => url === '/after'));
});

t.test('auth and metering apply around a workflow', async (t) => {
  t.equal((await gateway.call({ path: '/paid/calls' })).status, 401);
  for (const name of ['down', 'calls', 'mock']) await gateway.call({ path: `/paid/${name}`, headers: bearer('acme') });
  t.equal(backend.last.headers.authorization, bearer('acme').authorization);
  await until(async () => (await gateway.units('acme', 'units')) >= 27);
  t.equal(await gateway.units('acme', 'units'), 27);
});
