// The agreed edits hard-coded on uWebSockets.js and undici, with no configuration, time-outs, metrics or journal.
import { randomUUID } from 'node:crypto';
import { Client } from 'undici';
import { loadUws } from '#native/load';
import { peerAddress } from '#weir/listener/uws/request';
import { backendKey, backendUrl, clients, editQuery, extra, port } from './shared.js';

const [cacheDir] = extra;
const { uws } = loadUws({ cacheDir, headerBytes: 32 << 10 });
const NOT_FORWARDED = new Set(['host', 'connection', 'authorization', 'x-debug']);
const NOT_RETURNED = new Set(['date', 'content-length', 'connection', 'keep-alive', 'x-internal']);

const idle = [];
const connect = () => new Client(backendUrl, { headersTimeout: 0, bodyTimeout: 0 });

class Call {
  connection = idle.pop() ?? connect();
  chunks = [];
  head = '';
  status = 0;

  constructor(res, client, id) {
    this.res = res;
    this.client = client;
    this.id = id;
    res.onAborted(() => {
      this.res = undefined;
    });
  }

  onConnect() {}

  onHeaders(status, raw) {
    this.status = status;
    this.head = `${status} OK\r\nx-plan: ${this.client.plan}\r\nx-request-id: ${this.id}`;
    for (let i = 0; i < raw.length; i += 2) {
      const name = raw[i].toString('latin1').toLowerCase();
      if (!NOT_RETURNED.has(name)) this.head += `\r\n${name}: ${raw[i + 1].toString('latin1')}`;
    }
    return true;
  }

  onData(chunk) {
    this.chunks.push(chunk);
    return true;
  }

  onComplete() {
    const { res, chunks } = this;
    idle.push(this.connection);
    if (this.status === 200) this.client.calls++;
    const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    res?.cork(() => res.writeStatus(this.head).end(bytes));
  }

  onError() {
    this.res?.close();
  }
}

function serve(res, req) {
  const client = clients.get(req.getHeader('authorization'));
  if (!client) {
    res.writeStatus('401 Unauthorized').end();
    return;
  }
  const id = randomUUID();
  const url = req.getUrl();
  const headers = ['x-backend-key', backendKey, 'x-request-id', id, 'x-forwarded-proto', 'http'];
  headers.push('x-forwarded-for', peerAddress(res), 'x-forwarded-host', req.getHeader('host'));
  req.forEach((name, value) => {
    if (!NOT_FORWARDED.has(name)) headers.push(name, value);
  });
  const path = `${url.slice(url.indexOf('/', 1))}?${editQuery(req.getQuery() ?? '')}`;
  const call = new Call(res, client, id);
  call.connection.dispatch({ method: 'GET', path, headers }, call);
}

uws
  .App()
  .get('/*', serve)
  .listen('127.0.0.1', Number(port), (socket) => socket || process.exit(1));
