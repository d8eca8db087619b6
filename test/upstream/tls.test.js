import { spawn } from 'node:child_process';
import { once } from 'node:events';
import https from 'node:https';
import { Worker } from 'node:worker_threads';
import { WebSocketServer } from 'ws';
import { authorityFault, credentialFaults } from '#weir/upstream/credentials/secrets';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { tempFile } from '../support/gateway.js';
import { freePort, listen, until } from '../support/http.js';
import { onBothClients, requestOf, send, upstreamOf } from './support.js';

async function startSecureBackend(t, { cert, key }, options) {
  const server = https.createServer({ cert, key, ...options }, ({ socket, headers }, response) =>
    response.end(
      `${socket.servername} ${headers.host} ${socket.getPeerCertificate().subject?.CN} ${socket.remotePort}`,
    ),
  );
  new WebSocketServer({ server }).on('connection', (socket) => socket.close());
  return listen(t, server, 'https');
}

onBothClients(
  'backends over TLS',
  async (t) => {
    const authority = createAuthority();
    const ca = authority.cert;
    const own = authority.issue('gateway');
    const credential = { id: 'own', type: 'mtls', certificate: own.cert, key: own.key, ca };

    t.test("a certificate must be trusted, current and for the URL's host", async (t) => {
      const good = await startSecureBackend(t, loopbackCertificate(authority));
      t.has(await send(upstreamOf(t, good, { ca })), { status: 200 });
      const expired = authority.issue('localhost', { names: ['127.0.0.1'], to: Date.now() - 60_000 });
      for (const [url, settings, reason] of [
        [good, {}, /UNABLE_TO_VERIFY/],
        [good, { ca: createAuthority('another').cert }, /UNABLE_TO_VERIFY/],
        [await startSecureBackend(t, expired), { ca }, /CERT_HAS_EXPIRED/],
        [await startSecureBackend(t, authority.issue('other', { names: ['other'] })), { ca }, /ALTNAME_INVALID/],
      ]) {
        const refusal = { code: 'upstream_unreachable', reached: false, problem: { reason } };
        t.match(await send(upstreamOf(t, url, settings), { headers: ['host', 'other'] }), refusal);
        await t.rejects(upstreamOf(t, url, settings).upgrade(requestOf()), { code: 'upstream_unreachable' });
        t.has(await send(upstreamOf(t, url, { ...settings, insecure: true })), { status: 200 });
      }
    });

    t.test('the Host header changes neither the server name nor the connection', async (t) => {
      const url = await startSecureBackend(t, loopbackCertificate(authority));
      const upstream = upstreamOf(t, url.replace('127.0.0.1', 'localhost'), { ca });
      const seenAs = async (host) => (await send(upstream, { headers: ['host', host] })).text.split(' ');
      const [name, host, , port] = await seenAs('one');
      t.same([name, host], ['localhost', 'one']);
      t.same(await seenAs('two'), ['localhost', 'two', 'undefined', port]);
    });

    t.test('a connection is kept when the reply is read before its write is known to have ended', async (t) => {
      const { cert, key } = loopbackCertificate(authority);
      const script = `const { parentPort, workerData } = require('node:worker_threads');
        const server = require('node:https').createServer(workerData, (q, r) => r.end(String(q.socket.remotePort)));
        server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));`;
      const backend = new Worker(script, { eval: true, workerData: { cert, key } });
      t.teardown(() => backend.terminate());
      const upstream = upstreamOf(t, `https://127.0.0.1:${(await once(backend, 'message'))[0]}`, { ca });
      const ports = new Set();
      for (let i = 0; i < 4; i++) {
        const reply = send(upstream);
        // Holds the event loop between the write and its next poll.
        setImmediate(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30));
        ports.add((await reply).text);
      }
      t.equal(ports.size, 1);
    });

    t.test('the gateway presents its own certificate', async (t) => {
      const url = await startSecureBackend(t, loopbackCertificate(authority), { requestCert: true, ca });
      t.match((await send(upstreamOf(t, url, { credential }))).text, / gateway /);
      const { socket } = await upstreamOf(t, url, { credential }).upgrade(requestOf());
      socket.close(1000, '');
      t.has(await send(upstreamOf(t, url, { ca })), { code: 'upstream_unreachable' });
      const broken = await send(upstreamOf(t, url, { credential: { ...credential, key: 'hunter2' } }));
      t.has(broken, { code: 'upstream_unreachable', reached: false });
      t.notMatch(broken.problem.reason, /hunter2/);
    });

    t.test('a call whose certificate is turned down has not reached the backend', async (t) => {
      const { cert, key } = loopbackCertificate(authority);
      const port = await freePort();
      const flags = [
        '-accept',
        `127.0.0.1:${port}`,
        '-cert',
        tempFile('server.pem', cert + key),
        '-Verify',
        '1',
        '-www',
      ];
      // Unlike Node's, this server says why it closes.
      const server = spawn('openssl', ['s_server', ...flags], { stdio: 'ignore' });
      t.teardown(() => server.kill());
      const upstream = upstreamOf(t, `https://127.0.0.1:${port}`, { ca });
      const refusal = await until(async () => {
        const reply = await send(upstream);
        return /CERTIFICATE_REQUIRED/.test(reply.problem.reason) && reply;
      });
      t.has(refusal, { code: 'upstream_unreachable', reached: false });
    });

    t.test('unusable certificates are found at load', async (t) => {
      const fields = (changes) => credentialFaults({ ...credential, ...changes }, {}).map(([field]) => field);
      t.same(fields({}), []);
      t.same(fields({ key: authority.key }), ['key']);
      t.same(fields({ certificate: 'a.pem', key: 'b.pem', ca: 'c.pem' }), ['certificate', 'key', 'ca']);
      t.same([authorityFault(ca), authorityFault('ca.pem')], [undefined, 'expected a certificate in PEM']);
    });
  },
  needsOpenssl,
);
