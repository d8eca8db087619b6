// A client and a backend on real loopback sockets.
import dgram from 'node:dgram';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Holds the UDP port of that number until this process ends, which tells other test files that it is taken. */
async function claim(port) {
  const socket = dgram.createSocket('udp4').bind(port, '127.0.0.1').unref();
  return once(socket, 'listening').catch(() => void socket.close());
}

/** A port that no other test is given. It is below the ephemeral range, so no outgoing connection takes it either. */
export async function freePort() {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 22_000);
    if (!(await claim(port))) continue;
    const probe = net.createServer().listen(port, '127.0.0.1');
    if (await once(probe, 'listening').catch(() => false)) {
      await once(probe.close(), 'close');
      return port;
    }
  }
}

/** Polls until `condition` gives something truthy, and returns that. */
export async function until(condition, timeout = 20_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`still false after ${timeout} ms: ${condition}`);
    await sleep(40);
  }
}

async function received(message) {
  const body = await buffer(message);
  const { method, url, statusCode: status, headers, headersDistinct } = message;
  return {
    method,
    url,
    status,
    headers,
    body,
    /** Each line of a repeated header. */
    lines: (name) => headersDistinct[name] ?? [],
    get text() {
      return body.toString();
    },
    get json() {
      return JSON.parse(body.toString());
    },
  };
}

export async function call(
  port,
  { path = '/', headers = {}, json, body = JSON.stringify(json), method, ...more } = {},
) {
  const request = http.request({
    host: '127.0.0.1',
    port,
    path,
    method: method ?? (body === undefined ? 'GET' : 'POST'),
    headers: json === undefined ? headers : { 'content-type': 'application/json', ...headers },
    agent: false,
    signal: AbortSignal.timeout(30_000),
    ...more,
  });
  // An early reply may be followed by a failed write; `once` reports any error that comes before it.
  const [response] = await once(request.on('error', () => {}).end(body), 'response');
  return received(response);
}

/** Makes `count` calls over `width` kept-alive connections, and counts the statuses. */
export async function load(count, width, send) {
  const agent = new http.Agent({ keepAlive: true });
  const tally = {};
  let sent = 0;
  const lane = async () => {
    while (sent < count) {
      const { status } = await send(agent, sent++).catch((error) => ({ status: error.code ?? 'error' }));
      tally[status] = (tally[status] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
  agent.destroy();
  return tally;
}

/** Listens on loopback until the test `t` ends; gives the URL. */
export async function listen(t, server, scheme = 'http') {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.closeAllConnections?.();
    server.close();
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/**
 * A backend that records what it gets in `seen` and `last`. `answer` is `{status, headers, body}`, or a function
 * of (request, response) that returns one or replies by itself. It can be reassigned.
 */
export async function startBackend(t, answer = {}) {
  const backend = { answer, seen: [], last: undefined };
  const server = http.createServer({ maxHeaderSize: 1 << 17 }, async (message, response) => {
    const request = await received(message).catch(() => undefined);
    if (!request) return;
    backend.seen.push(request);
    backend.last = request;
    const reply = typeof backend.answer === 'function' ? await backend.answer(request, response) : backend.answer;
    if (!reply) return;
    response.statusCode = reply.status ?? 200;
    response.setHeaders(new Map(Object.entries({ 'content-type': 'application/json', ...reply.headers })));
    response.end(reply.body ?? '{}');
  });
  backend.url = await listen(t, server);
  return backend;
}
