import net from 'node:net';
import { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import fc from 'fast-check';
import t from 'tap';
import { readProxyHeader } from '#weir/listener/proxy-header';
import { loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { sleep } from '../support/http.js';
import { connect, exchangeRaw, head, open } from './support.js';

const v1 = (source) => `PROXY TCP4 ${source} 192.0.2.2 4000 80\r\n`;
const v2 = (command, family, ...block) =>
  `\r\n\r\n\0\r\nQUIT\n${String.fromCharCode(command, family, block.length >> 8, block.length & 255, ...block)}`;
const V2_TCP4 = v2(0x21, 0x11, 203, 0, 113, 7, 192, 0, 2, 2, 0, 1, 0, 2, /* an extension */ 4, 0, 1, 0);
const SIX = [0x20, 1, 0xd, 0xb8, ...Array(11).fill(0), 1];
const MAPPED = [...Array(10).fill(0), 255, 255, 203, 0, 113, 7];
const read = (bytes) => readProxyHeader(Buffer.from(bytes, 'latin1'));

const HEADERS = [
  [v1('203.0.113.7'), '203.0.113.7'],
  ['PROXY TCP6 2001:DB8:0::1 ::1 1 2\r\n', '2001:db8::1'],
  ['PROXY TCP6 ::ffff:203.0.113.7 ::1 1 2\r\n', '203.0.113.7'],
  ['PROXY UNKNOWN\r\n', undefined],
  ['PROXY UNKNOWN anything at all\r\n', undefined],
  [V2_TCP4, '203.0.113.7'],
  [v2(0x21, 0x21, ...SIX, ...SIX, 0, 1, 0, 2), '2001:db8::1'],
  [v2(0x21, 0x21, ...MAPPED, ...SIX, 0, 1, 0, 2), '203.0.113.7'],
  [v2(0x20, 0), undefined],
  [v2(0x20, 0x11, ...Array(12).fill(9)), undefined],
  [v2(0x21, 0x31, ...Array(216).fill(0)), undefined],
];

t.test('a header is read once it is whole, and no further', async (t) => {
  for (const [header, address] of HEADERS) {
    t.same({ address: undefined, ...read(`${header}GET`) }, { address, length: header.length });
    t.ok([...header].every((_, at) => read(header.slice(0, at)) === undefined));
  }
  for (const other of ['GET / ', 'PROPFIND', '\r\nGET', '\x16\x03']) t.same(read(other), { length: 0 });
});

t.test('a malformed header is an error', async (t) => {
  for (const header of [
    v1('203.0.113'),
    v1('::1'),
    v1('203.0.113.07'),
    'PROXY TCP4 1.1.1.1 1.1.1.1 1 65536\r\n',
    'PROXY TCP4 1.1.1.1 1.1.1.1 1 2\n',
    `PROXY UNKNOWN ${'x'.repeat(100)}`,
    v2(0x11, 0x11),
    v2(0x21, 0x11, 1, 2, 3, 4),
    v2(0x21, 0x41),
  ]) {
    t.throws(() => read(header), /malformed|unknown/, JSON.stringify(header));
  }
  const damaged = fc.tuple(fc.constantFrom(...HEADERS), fc.nat(), fc.nat(255)).map(([[header], at, byte]) => {
    const bytes = Buffer.from(header, 'latin1');
    bytes[at % bytes.length] = byte;
    return bytes;
  });
  const property = fc.property(damaged, (bytes) => {
    try {
      const { length = 0, address = '::' } = readProxyHeader(bytes) ?? {};
      return length <= bytes.length && net.isIP(address) > 0;
    } catch (error) {
      return /malformed|unknown/.test(error.message);
    }
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
});

const onRequest = (exchange) => exchange.send(200, [], `<${exchange.peerAddress}>`);
const LAST = head('GET /', 'connection: close');
const callers = (reply) => reply.match(/(?<=<).*?(?=>)/g) ?? [];

t.test("a trusted proxy's header names the caller of every call on its connection", async (t) => {
  const { port } = await open(t, { kind: 'auto', proxyProtocolFrom: ['127.0.0.0/8'], onRequest });
  for (const [header, address = '127.0.0.1'] of [...HEADERS, ['']]) {
    t.same(callers(await exchangeRaw(t, port, header + head('GET /') + LAST)), [address, address]);
  }
  const wire = await connect(t, port);
  for (const piece of [V2_TCP4.slice(0, 5), V2_TCP4.slice(5), LAST]) await sleep(15, wire.write(piece));
  await wire.closed;
  t.same(callers(wire.text), ['203.0.113.7'], 'in pieces');
  t.equal(await exchangeRaw(t, port, v1('nonsense') + LAST), '', 'a malformed header closes the connection');
  for (const forged of [v1('10.0.0.1'), V2_TCP4]) {
    t.same(callers(await exchangeRaw(t, port, v1('198.51.100.1') + forged + LAST)), [], 'a second header is refused');
  }
});

t.test("anyone else's header is refused", async (t) => {
  const { port } = await open(t, { kind: 'auto', proxyProtocolFrom: ['10.0.0.0/8'], onRequest });
  for (const header of [v1('10.0.0.1'), V2_TCP4]) t.match(await exchangeRaw(t, port, header + LAST), /^HTTP\/1.1 400/);
  t.same(callers(await exchangeRaw(t, port, LAST)), ['127.0.0.1']);
  await t.rejects(open(t, { kind: 'uws', proxyProtocolFrom: ['10.0.0.0/8'], onRequest }), /--listener uws/);
});

t.test('on the TLS port it comes before the handshake, in its packet or alone', needsOpenssl, async (t) => {
  const { cert, key } = loopbackCertificate();
  const { port } = await open(t, { tls: { cert, key }, proxyProtocolFrom: ['127.0.0.1'], onRequest });
  for (const alone of [true, false]) {
    const plain = net.connect(port, '127.0.0.1').setNoDelay();
    let first = Buffer.from(V2_TCP4, 'latin1');
    if (alone) await sleep(20, plain.write(first));
    const write = (bytes, _, done) => {
      plain.write(alone || !first ? bytes : Buffer.concat([first, bytes]), done);
      first = undefined;
    };
    const socket = new Duplex({ read() {}, write });
    plain.on('data', (bytes) => socket.push(bytes)).on('end', () => socket.push(null));
    const secure = tls.connect({ socket, host: '127.0.0.1', ca: cert });
    secure.write(LAST);
    t.same(callers(await text(secure)), ['203.0.113.7']);
    plain.destroy();
  }
});
