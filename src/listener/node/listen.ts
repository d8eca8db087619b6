import { once } from 'node:events';
import net from 'node:net';
import { messageOf } from '../../http/problem.js';
import { assemble, type Listener, type ListenOptions } from '../listener.js';
import { Traffic } from '../traffic.js';
import { followCertificate } from './certificate.js';
import { NodeServer } from './server.js';

export async function openNodeListener(options: ListenOptions, origin: string): Promise<Listener> {
  const { host, port, tls, tlsFiles } = options;
  const traffic = new Traffic();
  const server = new NodeServer(options, traffic);
  const stopFollowing = tls && tlsFiles && (await followCertificate(tlsFiles, tls, (pair) => server.renew(pair)));
  // Not node:http's own: it could not take a PROXY header first, and its `close` drops idle connections at once.
  const front = net.createServer({ allowHalfOpen: !tls, noDelay: true }, (socket) => server.take(socket));
  const close = () => {
    stopFollowing?.();
    server.close();
  };
  await once(front.listen(port, host), 'listening').catch((error: unknown) => {
    close();
    throw new Error(`cannot listen on ${host}:${port}: ${messageOf(error)}`);
  });
  const entrance = { port: (front.address() as net.AddressInfo).port, stopAccepting: () => front.close(), close };
  return assemble({ kind: 'node', origin, door: false }, entrance, traffic);
}
