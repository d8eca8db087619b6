import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import https from 'node:https';
import t from 'tap';
import { createAuthority, createCertificate, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { startGateway, tempFile } from '../support/gateway.js';
import { freePort, startBackend } from '../support/http.js';
import { movableClock, openAccess, statusOf, visitor } from './guards.js';

const DAY = 86_400_000;
const lapsed = { from: Date.now() - 3 * DAY, to: Date.now() - DAY };

t.test('certificates, over real handshakes', needsOpenssl, async (t) => {
  const backend = await startBackend(t);
  const root = createAuthority('Partners');
  const own = createCertificate('pinned');
  const server = loopbackCertificate();
  const tlsPort = await freePort();
  const profile = (id, auth) => ({ id, auth: { type: 'mtls', ...auth } });
  const profiles = [
    profile('signed', { ca: createAuthority('Spare').cert + root.cert, subject: 'acme.example' }),
    profile('spiffe', { ca: root.cert, subject: 'spiffe://example/acme' }),
    profile('pinned', { certificate: own.cert }),
  ];
  const gateway = await startGateway(
    t,
    { apis: [{ id: 'a', basePath: '/a', upstream: backend.url }], clients: [{ id: 'acme', apis: ['a'], profiles }] },
    {
      args: [
        '--tls-port',
        tlsPort,
        '--tls-cert',
        tempFile('cert.pem', server.cert),
        '--tls-key',
        tempFile('key.pem', server.key),
      ],
    },
  );
  const headersFor = (id) => ({ 'x-client-id': 'acme', 'x-profile-id': id });
  const status = async (id, { chain, key } = {}, agent = false) => {
    const target = { host: '127.0.0.1', port: tlsPort, path: '/a', headers: headersFor(id) };
    const [response] = await once(https.get({ ...target, ca: server.cert, cert: chain, key, agent }), 'response');
    await once(response.resume(), 'end');
    return response.statusCode;
  };

  const good = root.issue('acme.example');
  const viaIntermediate = createAuthority('Branch', { issuer: root }).issue('acme.example');
  t.equal(await status('signed', good), 200, 'by common name');
  t.equal(await status('signed', root.issue('other', { names: ['x.example', 'acme.example'] })), 200, 'by DNS name');
  t.equal(await status('spiffe', root.issue('other', { names: ['spiffe://example/acme'] })), 200, 'by URI');
  t.equal(await status('pinned', own), 200, 'pinned');
  for (const keepAlive of [true, false]) {
    const agent = new https.Agent({ keepAlive });
    const statuses = [];
    for (let i = 0; i < 3; i++) statuses.push(await status('signed', viaIntermediate, agent));
    t.same(statuses, [200, 200, 200], `through an intermediate, ${keepAlive ? 'on one connection' : 'reconnecting'}`);
    agent.destroy();
  }

  const neighbour = root.issue('neighbour');
  const mintedByLeaf = createCertificate('acme.example', { issuer: { ...neighbour, intermediates: neighbour.cert } });
  const impostor = createAuthority('Partners').issue('acme.example');
  const wrong = {
    'no certificate': ['signed'],
    'self-signed': ['signed', createCertificate('acme.example')],
    'another authority of the same name': ['signed', impostor],
    'the real authority appended': ['signed', { ...impostor, chain: impostor.cert + root.cert }],
    'signed by a certificate that is no authority': ['signed', mintedByLeaf],
    'another subject': ['signed', neighbour],
    'a longer name': ['signed', root.issue('acme.example.evil')],
    'a wildcard': ['signed', root.issue('other', { names: ['*.example'] })],
    expired: ['signed', root.issue('acme.example', lapsed)],
    'not yet valid': ['signed', root.issue('acme.example', { from: Date.now() + DAY })],
    'an expired intermediate': ['signed', createAuthority('Old', { issuer: root, ...lapsed }).issue('acme.example')],
    'for servers only': ['signed', root.issue('acme.example', { usage: 'serverAuth' })],
    "another profile's": ['pinned', good],
    'the pinned name on another key': ['pinned', createCertificate('pinned')],
  };
  const forwarded = backend.seen.length;
  for (const [name, [id, certificate]] of Object.entries(wrong)) t.equal(await status(id, certificate), 401, name);
  t.equal((await gateway.call({ path: '/a', headers: headersFor('signed') })).status, 401, 'the plain port');
  t.equal(backend.seen.length, forwarded);
});

t.test('a certificate that expires on an open connection stops working', needsOpenssl, async (t) => {
  const root = createAuthority();
  const certificates = [new X509Certificate(root.issue('a', { to: Date.now() + DAY }).cert)];
  const { memberGuard } = openAccess(t, [{ id: 'a', profiles: [{ id: 'p', auth: { type: 'mtls', ca: root.cert } }] }]);
  const caller = visitor({ 'x-client-id': 'a' }, { certificates });
  t.equal(await statusOf(memberGuard, caller), 200);
  movableClock(t)(2 * DAY);
  t.equal(await statusOf(memberGuard, caller), 401);
});

t.test("an authority's own limits hold", needsOpenssl, async (t) => {
  const root = createAuthority();
  const status = (ca, { chain }) => {
    const { memberGuard } = openAccess(t, [{ id: 'a', profiles: [{ id: 'p', auth: { type: 'mtls', ca: ca.cert } }] }]);
    const certificates = chain.match(/-----BEGIN.+?END CERTIFICATE-----/gs).map((pem) => new X509Certificate(pem));
    return statusOf(memberGuard, visitor({ 'x-client-id': 'a' }, { certificates }));
  };
  const last = createAuthority('Last', { issuer: root, pathLength: 0 });
  t.equal(await status(root, last.issue('a')), 200);
  t.equal(await status(last, last.issue('a')), 200, 'an intermediate can be the trusted one');
  t.equal(await status(root, createAuthority('Beyond', { issuer: last }).issue('a')), 401, 'its path length');

  const extensions = ['nameConstraints = critical, permitted;DNS:partner.example'];
  const partner = createAuthority('Partner', { issuer: root, extensions });
  t.equal(await status(root, partner.issue('a', { names: ['a.partner.example'] })), 200);
  t.equal(await status(root, partner.issue('a', { names: ['acme.example'] })), 401, 'its name constraints');

  const odd = createAuthority('Odd', { issuer: root, extensions: ['1.2.3.4 = critical, ASN1:NULL'] });
  t.equal(await status(root, odd.issue('a')), 401, 'a critical extension that nobody knows');
});
