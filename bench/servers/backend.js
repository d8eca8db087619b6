// The backend, as cheap as can be. It refuses a call whose edits were not made, and counts the rest by gateway.
import { gzipSync } from 'node:zlib';
import { loadUws } from '#native/load';
import { EDITED_QUERY, order, SIZES } from '../work.js';

const [port, cacheDir] = process.argv.slice(2);
const { uws } = loadUws({ cacheDir, headerBytes: 32 << 10 });
const counts = {};

const HEAD = '200 OK\r\ncontent-type: application/json\r\nx-internal: node-7';
const replies = new Map();
for (const [name, bytes] of Object.entries(SIZES)) {
  const body = Buffer.from(JSON.stringify(order(bytes)));
  replies.set(`/${name}`, { head: HEAD, body });
  replies.set(`/${name}.gz`, { head: `${HEAD}\r\ncontent-encoding: gzip`, body: gzipSync(body) });
}

function serve(res, req) {
  const key = req.getHeader('x-backend-key');
  const reply = replies.get(req.getUrl());
  const edited = key && req.getQuery() === EDITED_QUERY && !req.getHeader('authorization') && !req.getHeader('x-debug');
  if (!reply || !edited || !req.getHeader('x-forwarded-for') || !req.getHeader('x-request-id')) {
    res.writeStatus('400 Bad Request').end('the request was not edited as agreed');
    return;
  }
  counts[key] = (counts[key] ?? 0) + 1;
  res.writeStatus(reply.head).end(reply.body);
}

/** Runs `answer` after a moment, unless the gateway has gone by then. */
function later(res, answer) {
  const timer = setTimeout(() => res.cork(answer), 50);
  res.onAborted(() => clearTimeout(timer));
}

uws
  .App()
  .get('/counts', (res) => res.end(JSON.stringify(counts)))
  .get('/slow', (res) => later(res, () => res.end('{}')))
  .get('/reset', (res) => res.close())
  .get('/cut', (res) =>
    later(
      res.cork(() => res.write('{"half":')),
      () => res.close(),
    ),
  )
  .post('/sink', (res) => res.onAborted(() => {}).onData((_, last) => last && res.cork(() => res.end('{}'))))
  .get('/*', serve)
  .listen('127.0.0.1', Number(port), (socket) => socket || process.exit(1));
