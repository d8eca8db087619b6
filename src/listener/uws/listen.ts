import { lookup } from 'node:dns/promises';
import type { us_listen_socket } from '@btc-vision/uwebsockets.js';
import type { LoadedUws, Uws } from '../../../native/load.js';
import { capReceiveBuffers, openSockets } from '../../../native/receive-buffer.js';
import { loadSockets } from '../../../native/sockets.js';
import { messageOf } from '../../http/problem.js';
import { log } from '../../telemetry/log.js';
import { Door } from '../door/door.js';
import { assemble, type Entrance, type Listener, type ListenOptions } from '../listener.js';
import { NodeServer } from '../node/server.js';
import { Traffic } from '../traffic.js';
import { Lanes } from './lanes.js';
import { createApp, type UwsApp } from './server.js';

function behindDoor(uws: Uws, app: UwsApp, address: string, options: ListenOptions, traffic: Traffic): Entrance {
  if (!app.adoptSocket) throw new Error('this build of uWebSockets.js cannot be given a socket');
  if (address.includes('%')) throw new Error('it cannot listen on an address with a zone');
  const lanes = new Lanes(app, (lane) => createApp(uws, options, traffic, lane));
  const toUws = (descriptor: number, peer: string) => lanes.adopt(descriptor, peer);
  const door = new Door(loadSockets(), { ...options, address, traffic, toUws, toNode: (socket) => node.take(socket) });
  const node: NodeServer = new NodeServer(options, traffic);
  return {
    port: door.port,
    retire: () => door.retire(),
    stopAccepting: () => door.stopAccepting(),
    close() {
      door.close();
      node.close();
      lanes.close();
    },
  };
}

async function direct(uws: Uws, app: UwsApp, address: string, { host, port }: ListenOptions): Promise<Entrance> {
  const before = openSockets();
  // The callback runs before `listen` returns.
  const listening = new Promise<us_listen_socket | false>((resolve) => app.listen(address, port, resolve));
  try {
    capReceiveBuffers(before);
  } catch (error) {
    log.warn(
      { reason: messageOf(error) },
      'receive buffers are not capped, so a very fast upload may be held in memory',
    );
  }
  const socket = await listening;
  if (!socket) throw new Error(`cannot listen on ${host}:${port}: the port is in use or not permitted`);
  return {
    port: uws.us_socket_local_port(socket),
    stopAccepting: () => uws.us_listen_socket_close(socket),
    close: () => app.close(),
  };
}

export async function openUwsListener(options: ListenOptions, { uws, origin }: LoadedUws): Promise<Listener> {
  // Given a name, uWebSockets.js prefers its IPv6 address; node:http takes the first.
  const { address } = await lookup(options.host);
  const traffic = new Traffic();
  const app = createApp(uws, options, traffic);
  let reason: string | undefined;
  if (options.door !== 'off') {
    try {
      return assemble({ kind: 'uws', origin, door: true }, behindDoor(uws, app, address, options, traffic), traffic);
    } catch (error) {
      reason = messageOf(error).split('\n', 1)[0];
    }
  }
  const entrance = await direct(uws, app, address, options);
  if (reason) log.warn({ reason }, 'serving without the door, so HTTP/1.0 gets 505; --listener node serves it');
  return assemble({ kind: 'uws', origin, door: false }, entrance, traffic);
}
