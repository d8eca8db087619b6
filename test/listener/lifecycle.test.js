import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import t from 'tap';
import { digest, MIB, noise, pour } from '../support/flow.js';
import { call, listen, load, sleep, until } from '../support/http.js';
import { connect, head, onBoth, open } from './support.js';

onBoth('a listener says what it is, and a port in use is an error', async (t, open, kind) => {
  t.match(await open(() => {}), { kind, origin: kind === 'uws' ? /uwebsockets/i : /node:http/ });
  const port = Number(new URL(await listen(t, net.createServer())).port);
  await t.rejects(
    open(() => {}, { port }),
    new RegExp(`cannot listen on 127.0.0.1:${port}`),
  );
});

onBoth('a dual-stack listener gives each peer in its own family', async (t, open) => {
  const probe = net.createServer().listen(0, '::1');
  if (!(await once(probe, 'listening').catch(() => false))) return t.pass('no IPv6 loopback', { skip: true });
  probe.close();
  const { port } = await open((exchange) => exchange.send(200, [], exchange.peerAddress), { host: '::' });
  for (const host of ['127.0.0.1', '::1']) t.equal((await call(port, { host })).text, host);
});

onBoth('once retired, every kind of reply closes its connection', async (t, open) => {
  const two = [Buffer.from('o'), Buffer.from('k')];
  const replies = {
    whole: (exchange) => exchange.send(200, [], 'ok'),
    none: (exchange) => exchange.send(204, []),
    sized: (exchange) => pour(exchange, two, 2),
    chunked: (exchange) => pour(exchange, two),
  };
  const listener = await open((exchange) => replies[exchange.path.slice(1)](exchange));
  const agent = new http.Agent({ keepAlive: true });
  t.not((await call(listener.port, { path: '/whole', agent })).headers.connection, 'close');
  listener.retire();
  for (const name of Object.keys(replies)) {
    const reply = await call(listener.port, { path: `/${name}`, agent });
    t.same([reply.lines('connection'), reply.text], [['close'], name === 'none' ? '' : 'ok'], name);
  }
});

onBoth('closing fails no call on a kept-alive connection', async (t, open) => {
  let served = 0;
  const listener = await open((exchange) => setTimeout(() => exchange.send(200, [], String(served++)), 2));
  // As a load balancer would, the caller goes elsewhere when it is refused a new connection.
  const calls = load(600, 8, (agent) => call(listener.port, { agent, body: 'x' }));
  await until(() => served > 50);
  await listener.close(20_000);
  t.same(await calls, { 200: served, ...(served < 600 && { ECONNREFUSED: 600 - served }) });
});

onBoth('closing waits for a slow reader, and then for nothing', async (t, open) => {
  const body = Buffer.concat([...noise(16 * MIB)]);
  const listener = await open((exchange) => exchange.send(200, [], body));
  const idle = await connect(t, listener.port);
  const [response] = await once(http.get({ host: '127.0.0.1', port: listener.port, agent: false }), 'response');
  const closed = listener.close(600_000);
  await sleep(1200);
  t.equal(await digest(response), await digest([body]));
  await Promise.all([closed, idle.closed]);
});

onBoth('a call that outlasts the grace is reported as left', async (t, open) => {
  let left;
  const listener = await open((exchange) => {
    left = new Promise((onAbort) => exchange.watch({ onAbort }));
  });
  const wire = await connect(t, listener.port);
  wire.write(head('GET /'));
  await until(() => Boolean(left));
  await listener.close(50);
  await t.resolves(Promise.all([left, wire.closed]));
});

t.test('an idle connection is closed after the keep-alive time, and never sooner', async (t) => {
  const idleFor = async (kind, keepAliveMs, patienceMs) => {
    const { port } = await open(t, { kind, keepAliveMs, onRequest: (exchange) => exchange.send(200, [], 'ok') });
    const wire = await connect(t, port);
    const began = performance.now();
    wire.write(head('GET /'));
    return Promise.race([wire.closed.then(() => performance.now() - began), sleep(patienceMs, 'open', { ref: false })]);
  };
  const kinds = ['uws', 'node'];
  const long = kinds.map((kind) => idleFor(kind, 900_000, 4100));
  for (const waited of await Promise.all(kinds.map((kind) => idleFor(kind, 1000, 20_000))))
    t.ok(waited >= 1000, `${waited}`);
  t.same(await Promise.all(long), ['open', 'open']);
});
