import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import { filterHeaders, type HeaderList, headerValue, headerValues } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { hungUp, invalidReply, timedOut, unreachable } from './failure.js';
import { WsSocket } from './message-socket.js';
import type { UpgradeResult, UpstreamRequest } from './network.js';
import type { Origin, Rotation } from './origin.js';
import { endToEnd } from './reply-headers.js';

const PROTOCOL = 'sec-websocket-protocol';
/** Each hop has its own key and extensions. */
const notHandshake = (name: string) => !name.startsWith('sec-websocket-');

/** Connects to the first URL that will have us, and asks it for a WebSocket. */
export async function openWebSocket(rotation: Rotation, request: UpstreamRequest): Promise<UpgradeResult> {
  const tried: Origin[] = [];
  let problem: Problem | undefined;
  for (let origin = rotation.next(); origin; origin = rotation.next(tried)) {
    let socket: Socket;
    try {
      socket = await origin.dialer.dial({ tunnel: true });
    } catch (error) {
      origin.failed(true);
      tried.push(origin);
      problem = unreachable(origin.base, error);
      continue;
    }
    return handshake(origin, socket, request);
  }
  throw problem;
}

function writeRequest(message: ClientRequest, origin: Origin, request: UpstreamRequest): void {
  const headers = filterHeaders(request.headers, (name) => notHandshake(name) || name === PROTOCOL);
  // Set here because `ws` would pass the target through a URL parser, which changes its bytes.
  message.path = origin.target(request);
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i] !== 'host') message.appendHeader(headers[i] as string, headers[i + 1] as string);
  }
  message.setHeader('host', headerValue(headers, 'host') ?? origin.url.host).end();
}

async function readRefusal(message: IncomingMessage, limit: number): Promise<UpgradeResult> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of message as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw new Error(`a refusal larger than ${limit} bytes`);
    chunks.push(chunk);
  }
  return { status: message.statusCode ?? 502, headers: endToEnd(message.rawHeaders), body: Buffer.concat(chunks) };
}

async function handshake(origin: Origin, socket: Socket, request: UpstreamRequest): Promise<UpgradeResult> {
  const { base, settings } = origin;
  const offered = headerValues(request.headers, PROTOCOL).flatMap((line) => line.split(',').map((name) => name.trim()));
  let timer: NodeJS.Timeout | undefined;
  try {
    const result = await new Promise<UpgradeResult>((resolve, reject) => {
      timer = setTimeout(() => reject(timedOut(base, 'no reply')), settings.timeoutMs);
      let accepted: HeaderList | undefined;
      // Always `ws:`, since the socket is already secured where it has to be.
      const ws = new WebSocket('ws://upstream', {
        createConnection: () => socket,
        finishRequest: (message) => writeRequest(message.on('error', reject), origin, request),
        perMessageDeflate: false,
        maxPayload: settings.limits.bodyBytes,
        maxHeaderSize: settings.limits.headerBytes,
      });
      ws.on('error', reject);
      ws.on('unexpected-response', (_, message) =>
        readRefusal(message, settings.limits.bodyBytes).then(resolve, reject),
      );
      ws.on('upgrade', (message) => {
        accepted = endToEnd(message.rawHeaders);
        // `ws` insists on a subprotocol if any was offered; whether that matters is for the caller to say.
        delete message.headers[PROTOCOL];
      });
      ws.on('open', () => {
        const protocol = headerValue(accepted ?? [], PROTOCOL) ?? '';
        if (protocol && !offered.includes(protocol)) reject(new Error('a subprotocol that was not offered'));
        else resolve({ socket: new WsSocket(ws, protocol), headers: filterHeaders(accepted ?? [], notHandshake) });
      });
    });
    origin.answered('status' in result ? result.status : 101);
    if ('status' in result) socket.destroy();
    return result;
  } catch (error) {
    origin.failed(false);
    const problem = error instanceof Problem ? error : (socket.bytesRead > 0 ? invalidReply : hungUp)(base, error);
    socket.destroy();
    throw problem;
  } finally {
    clearTimeout(timer);
  }
}
