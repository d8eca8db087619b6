import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import net, { type OnReadOpts, type Socket } from 'node:net';
import tls, { type ConnectionOptions } from 'node:tls';
import { errors } from 'undici';
import { messageOf } from '../http/problem.js';
import { bareHost, type HttpProxy, portOf } from './proxy.js';

const PROBE_AFTER_MS = 60_000;
const ignore = () => {};

export interface DialSettings {
  readonly connectTimeoutMs: number;
  /** Throws if the TLS settings cannot be used. */
  tlsOptions(): ConnectionOptions;
}

export interface DialOptions {
  /** Reads go here instead of into the socket's stream. */
  onread?: OnReadOpts;
  /** Asks a proxy for a tunnel even to a URL without TLS. */
  tunnel?: boolean;
}

/** Notes each socket of one attempt, so that all can be ended together. */
type Track = <Kind extends Socket>(socket: Kind) => Kind;

const addressOf = (url: URL) => ({ host: bareHost(url), port: portOf(url) });
const serverName = (url: URL) => (net.isIP(bareHost(url)) ? undefined : url.hostname);

/** Opens sockets to one origin, directly or through a proxy. */
export class Dialer {
  /** A socket leads to the proxy, which is to be sent whole URLs. Only TLS is tunnelled: many proxies allow no more. */
  readonly relayed: boolean;
  private session: Buffer | undefined;

  constructor(
    private readonly url: URL,
    private readonly settings: DialSettings,
    readonly proxy: HttpProxy | undefined,
  ) {
    this.relayed = proxy !== undefined && url.protocol === 'http:';
  }

  async dial(options: DialOptions = {}): Promise<Socket> {
    const sockets: Socket[] = [];
    const track: Track = (socket) => {
      sockets.push(socket.on('error', ignore));
      return socket;
    };
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      // The immediate lets a stalled event loop first see a connection that was made in time.
      timer = setTimeout(() => setImmediate(reject, new errors.ConnectTimeoutError()), this.settings.connectTimeoutMs);
    });
    try {
      const socket = await Promise.race([this.open(options, track), deadline]);
      sockets[0]?.setNoDelay().setKeepAlive(true, PROBE_AFTER_MS);
      return socket;
    } catch (error) {
      this.session = undefined;
      for (const socket of sockets) socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private async open({ onread, tunnel }: DialOptions, track: Track): Promise<Socket> {
    const { url, proxy } = this;
    if (url.protocol === 'https:') return this.secure(proxy && (await this.tunnel(proxy, track)), onread, track);
    if (proxy) return tunnel ? this.tunnel(proxy, track) : reach(proxy, onread, track);
    const socket = track(net.connect({ ...addressOf(url), onread }));
    await once(socket, 'connect');
    return socket;
  }

  /** The certificate is checked against the URL's host, whatever a rule has made of the Host header. */
  private async secure(over: Socket | undefined, onread: OnReadOpts | undefined, track: Track): Promise<Socket> {
    const { url, session } = this;
    const options = {
      ...this.settings.tlsOptions(),
      ...addressOf(url),
      socket: over,
      onread: over ? undefined : onread,
      session,
    };
    const socket = track(tls.connect({ ...options, servername: serverName(url), ALPNProtocols: ['http/1.1'] }));
    socket.on('session', (ticket: Buffer) => {
      if (socket.authorized || options.rejectUnauthorized === false) this.session = ticket;
    });
    if (over && onread) readInto(socket, onread);
    await once(socket, 'secureConnect');
    return socket;
  }

  private async tunnel(proxy: HttpProxy, track: Track): Promise<Socket> {
    const socket = await reach(proxy, undefined, track);
    const path = `${this.url.hostname}:${portOf(this.url)}`;
    const headers = ['host', path, 'connection', 'keep-alive', ...proxy.headers];
    const request = http.request({ method: 'CONNECT', path, headers, createConnection: () => socket });
    const [{ statusCode = 0 }] = (await once(request.end(), 'connect').catch(blame(proxy))) as [IncomingMessage];
    if (statusCode < 200 || statusCode > 299) throw new Error(`the proxy ${proxy.url.host} answered ${statusCode}`);
    return socket;
  }
}

/** Node ignores `onread` for TLS over another socket. */
function readInto(socket: Socket, { buffer, callback }: OnReadOpts): void {
  const into = buffer as Uint8Array;
  socket.on('data', (piece: Buffer) => {
    for (let at = 0; at < piece.length; at += into.length) callback(piece.copy(into, 0, at), into);
  });
}

const blame = (proxy: HttpProxy) => (error: unknown) => {
  throw new Error(`the proxy ${proxy.url.host}: ${messageOf(error) || (error as NodeJS.ErrnoException).code}`);
};

async function reach(proxy: HttpProxy, onread: OnReadOpts | undefined, track: Track): Promise<Socket> {
  const options = { ...addressOf(proxy.url), onread };
  const secure = proxy.url.protocol === 'https:';
  const socket = track(secure ? tls.connect({ ...options, servername: serverName(proxy.url) }) : net.connect(options));
  await once(socket, secure ? 'secureConnect' : 'connect').catch(blame(proxy));
  return socket;
}
