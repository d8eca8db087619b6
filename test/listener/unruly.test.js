// Calls that are broken off at random points, through a listener and an upstream joined as the gateway joins them.
import http from 'node:http';
import fc from 'fast-check';
import { listen, sleep, until } from '../support/http.js';
import { requestOf, upstreamOf } from '../upstream/support.js';
import { onBoth } from './support.js';

const size = fc.constantFrom(0, 1, 5000, 70_000, 700_000);
const plan = fc.record({
  sends: size,
  gets: size,
  chunked: fc.boolean(),
  keepAlive: fc.boolean(),
  waitMs: fc.nat(3),
  backend: fc.constantFrom('reads first', 'answers first', 'resets', 'cuts'),
  leavesAfterMs: fc.option(fc.nat(15), { freq: 2 }),
});

function answer(request, response) {
  const { backend, gets, chunked } = JSON.parse(request.headers.plan);
  const reply = () => {
    response.writeHead(200, chunked ? {} : { 'content-length': gets }).write(Buffer.alloc(gets));
    if (backend === 'cuts') setImmediate(() => request.socket.destroy());
    else response.end();
  };
  if (backend === 'resets') request.socket.resetAndDestroy();
  else if (backend === 'answers first') reply();
  else request.resume().on('end', reply);
}

/** Resolves when the call is over for the gateway. */
const forward = (exchange, upstream) =>
  new Promise((over) => {
    const header = exchange.headers[exchange.headers.indexOf('plan') + 1];
    let call;
    let started = false;
    const timer = setTimeout(() => {
      const { bodyLength } = exchange;
      const body = bodyLength ? exchange.streamBody() : undefined;
      call = upstream.send(requestOf({ method: 'POST', headers: ['plan', header], body, bodyLength }), {
        onHead(status, headers, length) {
          started = true;
          exchange.start(status, headers, length);
        },
        onData: (chunk) => exchange.write(chunk),
        onEnd: () => over(exchange.end()),
        onError: ({ status }) => over(started ? exchange.destroy() : exchange.send(status, [])),
      });
    }, JSON.parse(header).waitMs);
    exchange.watch({ onDrain: () => call.resume(), onAbort: () => over(call ? call.abort() : clearTimeout(timer)) });
  });

/** The length of a reply that arrived whole with status 200; otherwise undefined. */
const attempt = (port, agent, { sends, chunked, keepAlive, leavesAfterMs }, header) =>
  new Promise((resolve) => {
    const headers = { plan: header, ...(chunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': sends }) };
    const request = http.request({ host: '127.0.0.1', port, method: 'POST', headers, agent: keepAlive && agent });
    request.on('error', () => request.res || resolve()).end(Buffer.alloc(sends));
    request.on('response', async (response) => {
      const chunks = await response.toArray().catch(() => undefined);
      resolve(chunks && response.statusCode === 200 ? Buffer.concat(chunks).length : undefined);
    });
    if (leavesAfterMs !== null) sleep(leavesAfterMs).then(() => resolve(void request.destroy()));
  });

onBoth('unruly calls all end, none is passed off as whole, and nothing stays open', async (t, open) => {
  const server = http.createServer(answer);
  let busy = 0;
  server.on('request', (_, response) => {
    busy++;
    response.on('close', () => busy--);
  });
  const upstream = upstreamOf(t, await listen(t, server));
  const calls = [];
  const listener = await open((exchange) => calls.push(forward(exchange, upstream)));
  const agent = new http.Agent({ keepAlive: true });
  const plans = fc.sample(plan, { seed: Number(process.env.SEED ?? 1), numRuns: 300 });
  const wrong = [];
  const lane = async () => {
    for (let next = plans.pop(); next; next = plans.pop()) {
      const length = await attempt(listener.port, agent, next, JSON.stringify(next));
      const mustArrive = next.leavesAfterMs === null && next.backend === 'reads first';
      if (length !== next.gets && (length !== undefined || mustArrive)) wrong.push({ ...next, length });
    }
  };
  await Promise.all(Array.from({ length: 6 }, lane));
  t.same(wrong, []);
  await Promise.all(calls);
  await t.resolves(
    until(() => busy === 0),
    'the backend is let go',
  );
  agent.destroy();
  await t.resolves(listener.close(3_600_000), 'the listener counts no call in flight');
});
