import { once } from 'node:events';
import net from 'node:net';
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { openNetwork } from '#weir/upstream/open';

export const specOf = (urls, settings) => ({
  urls: [urls].flat(),
  timeoutMs: 20_000,
  connectTimeoutMs: 20_000,
  environment: { variables: {}, files: {} },
  ...settings,
});

const clients = new WeakMap();
const clientOf = (t) => t && (clients.get(t) ?? clientOf(t.parent));

/** Runs `body(t, client)` once for each upstream client, side by side. Networks opened in it use that client. */
export function onBothClients(name, body, options = {}) {
  t.test(name, { ...options, jobs: 2 }, async (t) => {
    for (const client of ['lean', 'undici']) {
      t.test(client, (t) => {
        clients.set(t, client);
        return body(t, client);
      });
    }
  });
}

export function networkFor(t, client = clientOf(t)) {
  const network = openNetwork(DEFAULT_LIMITS, client);
  t.teardown(() => network.close());
  return network;
}

export const upstreamOf = (t, urls, settings, client) => networkFor(t, client).upstream(specOf(urls, settings));

export const requestOf = (request) => ({ method: 'GET', path: '/', headers: [], bodyLength: -1, ...request });

/** Makes a call and gives all that came of it, a Problem included. `onData(chunk, call)` may pause it. */
export function send(upstream, request, onData = () => true) {
  return new Promise((resolve) => {
    const result = {};
    const chunks = [];
    const settle = (problem) =>
      resolve({
        ...result,
        problem,
        code: problem?.code,
        text: Buffer.concat(chunks).toString('latin1'),
        reached: call.reached,
        base: call.base,
      });
    const call = upstream.send(requestOf(request), {
      onHead: (status, headers, length) => Object.assign(result, { status, headers, length }),
      onData: (chunk) => chunks.push(chunk) && onData(chunk, call),
      onEnd: settle,
      onError: settle,
    });
  });
}

export const OK = 'HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok';

/** A backend that speaks bytes. `answer(socket, nth)` runs for the nth request head on each connection. */
export async function startRawBackend(t, answer) {
  const backend = { answer, heads: [], sockets: [] };
  const server = net.createServer((socket) => {
    let nth = 0;
    backend.sockets.push(socket);
    socket
      .setEncoding('latin1')
      .setNoDelay()
      .on('error', () => {});
    socket.on('data', (text) => {
      if (!/^[A-Z-]+ \S+ HTTP\/1.1\r\n/.test(text)) return;
      backend.heads.push(text);
      backend.answer(socket, ++nth);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    for (const socket of backend.sockets) socket.destroy();
    server.close();
  });
  backend.url = `http://127.0.0.1:${server.address().port}`;
  return backend;
}
