import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import t from 'tap';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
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
