import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import t from 'tap';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { tempDir } from '../support/gateway.js';
import { until } from '../support/http.js';
import { head, open } from './support.js';

t.test(
  "the TLS port gives the caller's chain on every call, also to a caller that tries to resume",
  needsOpenssl,
  async (t) => {
    const server = loopbackCertificate();
    const caller = createAuthority('middle', { issuer: createAuthority('root') }).issue('caller');
    const { port, kind } = await open(t, {
      kind: 'auto',
      tls: { cert: server.cert, key: server.key },
      onRequest: (x) => x.send(200, [], `[${x.secure} ${x.certificates?.map(({ subject }) => subject)}]`),
    });
    t.equal(kind, 'node');

    async function twoCalls(options) {
      const socket = tls.connect({ host: '127.0.0.1', port, ca: server.cert, ...options });
      const session = once(socket, 'session');
      socket.write(head('GET /') + head('GET /', 'connection: close'));
      return { said: (await text(socket)).match(/\[.*?\]/g), session: (await session)[0] };
    }
    t.same((await twoCalls()).said, ['[true undefined]', '[true undefined]']);
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
      const identity = { cert: caller.chain, key: caller.key, maxVersion };
      const first = await twoCalls(identity);
      const second = await twoCalls({ ...identity, session: first.session });
      t.same([...first.said, ...second.said], Array(4).fill('[true CN=caller,CN=middle]'), maxVersion);
    }
  },
);

t.test('a renewed certificate is picked up, and a broken one is not', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const [first, second] = ['first', 'second'].map((name) => authority.issue(name, { names: ['127.0.0.1'] }));
  const dir = tempDir();
  // As Kubernetes updates a mounted Secret: the files lead through a link that is swapped.
  const mount = (cert, key) => {
    const version = tempDir();
    fs.writeFileSync(path.join(version, 'tls.crt'), cert);
    fs.writeFileSync(path.join(version, 'tls.key'), key);
    fs.symlinkSync(version, path.join(dir, 'next'));
    fs.renameSync(path.join(dir, 'next'), path.join(dir, 'data'));
  };
  const tlsFiles = { cert: path.join(dir, 'data/tls.crt'), key: path.join(dir, 'data/tls.key') };
  const start = () =>
    open(t, { tls: { cert: first.cert, key: first.key }, tlsFiles, onRequest: (x) => x.send(200, [], 'ok') });
  async function connected(port) {
    const socket = tls.connect({ host: '127.0.0.1', port, ca: authority.cert });
    await once(socket, 'secureConnect');
    return socket;
  }
  async function served(port) {
    const socket = await connected(port);
    const name = socket.getPeerCertificate().subject.CN;
    socket.end();
    return name;
  }

  mount(second.cert, first.key);
  const { port } = await start();
  t.equal(await served(port), 'first', 'a pair that does not match is passed over');
  const earlier = await connected(port);
  mount(second.cert, second.key);
  await t.resolves(until(async () => (await served(port)) === 'second'));
  earlier.write(head('GET /', 'connection: close'));
  t.match(await text(earlier), /ok$/, 'a connection from before goes on');
  t.equal(await served((await start()).port), 'second', 'a worker that starts later has it from its first call');
});
