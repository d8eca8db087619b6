// The backend, as cheap as can be. It refuses a call whose edits were not made, and counts the rest by gateway.
import { loadUws } from '#native/load';
import { documentOf, isGenerated } from '../documents.js';
import { EDITED_QUERY } from '../work.js';

const [port, cacheDir, tlsPort, certificate, privateKey, file] = process.argv.slice(2);
const { uws } = loadUws({ cacheDir, headerBytes: 32 << 10 });
const counts = {};

const HEAD = '200 OK\r\ncontent-type: application/json\r\nx-internal: node-7';
const GZIP_HEAD = `${HEAD}\r\ncontent-encoding: gzip`;

function accept(res, req) {
  const key = req.getHeader('x-backend-key');
  const edited = key && req.getQuery() === EDITED_QUERY && !req.getHeader('authorization') && !req.getHeader('x-debug');
  const right = edited && req.getHeader('x-forwarded-for') && req.getHeader('x-request-id');
  if (right) counts[key] = (counts[key] ?? 0) + 1;
  else res.writeStatus('400 Bad Request').end('the request was not edited as agreed');
  return right;
}

function serve(res, req) {
  const name = req.getUrl().slice(1);
  if (name === 'file' || isGenerated(name)) {
    const { bytes, compressed } = documentOf(name === 'file' ? file : name);
    if (accept(res, req)) res.writeStatus(compressed ? GZIP_HEAD : HEAD).end(bytes);
  } else res.writeStatus('404 Not Found').end();
}

/** Drops the body, or sends it back to a caller that wants to check it. */
function receive(res, req) {
  const head = req.getHeader('x-echo') && (req.getHeader('content-encoding') ? GZIP_HEAD : HEAD);
  const chunks = [];
  if (!accept(res, req)) return;
  res.onAborted(() => {});
  res.onData((chunk, last) => {
    if (head) chunks.push(Buffer.from(new Uint8Array(chunk)));
    if (last) res.cork(() => res.writeStatus(head || HEAD).end(head ? Buffer.concat(chunks) : '{}'));
  });
}

/** Runs `answer` after a moment, unless the gateway has gone by then. */
function later(res, answer) {
  const timer = setTimeout(() => res.cork(answer), 50);
  res.onAborted(() => clearTimeout(timer));
}

const listening = (socket) => socket || process.exit(1);

uws
  .SSLApp({ cert_file_name: certificate, key_file_name: privateKey })
  .get('/*', serve)
  .listen('127.0.0.1', Number(tlsPort), listening);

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
  .post('/upload', receive)
  .get('/*', serve)
  .listen('127.0.0.1', Number(port), listening);
