import http from 'node:http';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { listen } from './http.js';

/** An HTTP proxy to loopback that records each request's line in `seen`. With a `login`, it asks for that. */
export async function startForwardProxy(t, login) {
  const seen = [];
  const admits = ({ method, url, headers }) => {
    seen.push(`${method} ${url}`);
    return !login || headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`;
  };
  const server = http.createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const { 'proxy-authorization': _, ...headers } = request.headers;
    const { port, pathname, search } = new URL(request.url);
    const options = { host: '127.0.0.1', port, path: pathname + search, method: request.method, headers, agent: false };
    const onward = http.request(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers)));
    request.pipe(onward.on('error', () => response.destroy()));
  });
  const tunnels = [];
  server.on('connect', (request, socket) => {
    tunnels.push(socket.on('error', () => {}));
    if (!admits(request)) return socket.end('HTTP/1.1 407 Login\r\n\r\n');
    socket.write('HTTP/1.1 200 Connected\r\n\r\n');
    pipeline(socket, net.connect(new URL(`any://${request.url}`).port, '127.0.0.1'), socket, () => {});
  });
  t.teardown(() => {
    for (const socket of tunnels) socket.destroy();
  });
  const url = await listen(t, server);
  return { url, seen, as: (user) => url.replace('//', `//${user}@`) };
}
