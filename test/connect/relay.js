// A TCP relay that stands for a service's name: it can be pointed elsewhere, and its open connections can go silent.
import { once } from 'node:events';
import net from 'node:net';

/** New connections go to `relay.target`. */
export async function startRelay(t, target) {
  const pairs = new Set();
  const server = net.createServer((near) => {
    const pair = [near, net.connect(relay.target, '127.0.0.1')];
    pairs.add(pair);
    for (const socket of pair) socket.on('error', () => {}).on('close', () => pair.map((each) => each.destroy()));
    near.pipe(pair[1]).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of [...pairs].flat()) socket.destroy();
  });
  const relay = {
    target,
    port: server.address().port,
    connections: () => pairs.size,
    /** As when a host vanishes: nothing more gets through, and nothing says so. */
    silence() {
      for (const socket of [...pairs].flat()) socket.unpipe().resume();
    },
  };
  return relay;
}
