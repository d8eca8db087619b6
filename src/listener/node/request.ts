import { X509Certificate } from 'node:crypto';
import { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { type DetailedPeerCertificate, TLSSocket } from 'node:tls';
import { headerValues } from '../../http/headers.js';
import { Problem } from '../../http/problem.js';
import { splitTarget } from '../../http/query.js';
import { headerName } from '../../upstream/header-names.js';
import { declaredLength, FRAGMENT, invalid, isHandshake, type RequestHead } from '../head.js';

const ABSOLUTE = /^https?:\/\/[^/?#]*\/?/i;
const BAD_TARGET = invalid('The request target must be a path.');
const BAD_HOST = invalid('The request must have exactly one Host header.');

export function readHead(req: IncomingMessage): RequestHead | Problem {
  let target = req.url ?? '';
  if (target[0] !== '/') target = target.replace(ABSOLUTE, '/');
  if (target[0] !== '/') return BAD_TARGET;
  if (target.includes('#')) return FRAGMENT;
  const headers = req.rawHeaders.map((text, index) => (index & 1 ? text : headerName(text)));
  const hosts = headerValues(headers, 'host').length;
  if (hosts > 1 || (hosts === 0 && req.httpVersionMinor > 0)) return BAD_HOST;
  const bodyLength = declaredLength(headers);
  if (bodyLength instanceof Problem) return bodyLength;
  const [path, query] = splitTarget(target);
  return { method: req.method ?? '', path, query, headers, bodyLength };
}

/** node:http takes the socket away from any request with `Upgrade`, such as `h2c`. This narrows that to WebSockets. */
export class Request extends IncomingMessage {
  declare private asksUpgrade: boolean;

  get upgrade(): boolean {
    if (!this.asksUpgrade) return false;
    const head = readHead(this);
    return !(head instanceof Problem) && isHandshake(head);
  }

  set upgrade(asked: boolean) {
    this.asksUpgrade = asked;
  }
}

export function peerAddress({ remoteAddress = '0.0.0.0' }: Socket): string {
  return remoteAddress.startsWith('::ffff:') && remoteAddress.includes('.') ? remoteAddress.slice(7) : remoteAddress;
}

const chains = new WeakMap<Socket, X509Certificate[]>();

/** What the caller presented, parsed once per connection. */
export function peerCertificates(socket: Socket): X509Certificate[] | undefined {
  if (!(socket instanceof TLSSocket)) return undefined;
  let chain = chains.get(socket);
  if (!chain) {
    const links = new Set<DetailedPeerCertificate>();
    // A root is its own issuer.
    for (let link = socket.getPeerCertificate(true); link?.raw && !links.has(link); link = link.issuerCertificate) {
      links.add(link);
    }
    chain = [...links].map(({ raw }) => new X509Certificate(raw));
    chains.set(socket, chain);
  }
  return chain.length > 0 ? chain : undefined;
}
