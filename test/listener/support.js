import { once } from 'node:events';
import net from 'node:net';
import t from 'tap';
import { until } from '../support/http.js';
import { openOnLoopback } from './loopback.js';

/** Runs `body(t, open, kind)` on both listeners, with no door to choose between them.
 * `open(onRequest)` gives a listener that closes with the test. */
export function onBoth(name, body) {
  for (const kind of ['uws', 'node']) {
    t.test(`${name} (${kind})`, (t) =>
      body(t, (onRequest, more) => open(t, { kind, door: 'off', onRequest, ...more }), kind),
    );
  }
}

export async function open(t, options) {
  const listener = await openOnLoopback(options);
  t.teardown(() => listener.close(0));
  return listener;
}

/** A raw connection whose `text` is all it has received, one character a byte. */
export async function connect(t, port) {
  const socket = net.connect(port, '127.0.0.1').setNoDelay();
  const wire = {
    socket,
    text: '',
    closed: new Promise((resolve) => socket.on('close', resolve)),
    write: (text) => socket.write(text, 'latin1'),
    sees: (pattern) => until(() => pattern.test(wire.text)),
  };
  socket.setEncoding('latin1').on('error', () => {});
  socket.on('data', (text) => {
    wire.text += text;
  });
  t.teardown(() => socket.destroy());
  await once(socket, 'connect');
  return wire;
}

export const head = (line, ...headers) => [`${line} HTTP/1.1`, 'host: a', ...headers, '', ''].join('\r\n');

/** Sends `text` and gives all that comes back until the listener closes the connection. */
export async function exchangeRaw(t, port, text) {
  const wire = await connect(t, port);
  wire.write(text);
  await wire.closed;
  return wire.text;
}
