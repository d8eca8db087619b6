import { BlockList } from 'node:net';
import fc from 'fast-check';
import t from 'tap';
import { AddressList } from '#weir/auth/addresses';
import { TrustedProxies } from '#weir/auth/proxies';

const proxies = new TrustedProxies(['10.0.0.0/8', 'fd00::/8', '192.0.2.1']);
const forwarded = (...lines) => lines.flatMap((line) => ['x-forwarded-for', line]);

t.test('X-Forwarded-For is read from the right', async (t) => {
  const cases = [
    [[], '10.0.0.1'],
    [['203.0.113.7'], '203.0.113.7'],
    [['198.51.100.1, 203.0.113.7, 10.1.1.1,192.0.2.1'], '203.0.113.7'],
    [['198.51.100.1', '203.0.113.7, fd00::1'], '203.0.113.7'],
    [['10.3.3.3, 10.2.2.2'], '10.3.3.3'],
    [['203.0.113.7:4711'], '203.0.113.7'],
    [['[2001:DB8:0::1]:4711'], '2001:db8::1'],
    [['[2001:db8::1]'], '2001:db8::1'],
    [['2001:db8::1'], '2001:db8::1'],
    [['::ffff:203.0.113.7, ::ffff:10.2.2.2'], '203.0.113.7'],
    [['junk, 203.0.113.7,,'], '203.0.113.7'],
    [['203.0.113.7, unknown, 10.2.2.2'], '10.2.2.2'],
    ...['0x7f.1', '127.1', '010.0.0.1', '2130706433', '1.2.3.4/8', '<b>'].map((junk) => [[junk], '10.0.0.1']),
  ];
  for (const [lines, ip] of cases) t.equal(proxies.resolve('10.0.0.1', forwarded(...lines)).ip, ip, lines.join(' | '));
});

t.test('only a trusted peer is believed', async (t) => {
  const headers = [
    ...forwarded('10.9.9.9'),
    'x-forwarded-proto',
    'http, HTTPS',
    'x-forwarded-host',
    'a, b.example:8443',
  ];
  t.same(proxies.resolve('fd00::2', headers), {
    ip: '10.9.9.9',
    proto: 'https',
    host: 'b.example:8443',
    trusted: true,
  });
  t.same(proxies.resolve('203.0.113.7', headers), { ip: '203.0.113.7', trusted: false });
  t.same(new TrustedProxies([]).resolve('10.0.0.1', headers), { ip: '10.0.0.1', trusted: false });
  const { proto, host } = proxies.resolve('10.0.0.1', ['x-forwarded-proto', 'gopher', 'x-forwarded-host', 'a/b@c']);
  t.same([proto, host], [undefined, undefined]);
});

t.test('nothing that a caller writes changes its address', async (t) => {
  const holds = fc.property(
    fc.array(fc.oneof(fc.string(), fc.ipV4(), fc.ipV6())),
    (written) => proxies.resolve('10.0.0.1', forwarded([...written, '203.0.113.7'].join(','))).ip === '203.0.113.7',
  );
  t.doesNotThrow(() => fc.assert(holds, { seed: 5 }));
});

t.test("ranges agree with Node's BlockList", async (t) => {
  const near = (width, base, separator) =>
    fc
      .array(fc.constantFrom(1, 2, 128, 255), { minLength: width, maxLength: width })
      .map((parts) => parts.map((part) => part.toString(base)).join(separator));
  for (const [family, address, bits] of [
    ['ipv4', near(4, 10, '.'), 32],
    ['ipv6', near(8, 16, ':'), 128],
  ]) {
    const agrees = fc.property(address, fc.nat(bits), address, (network, prefix, ip) => {
      const reference = new BlockList();
      reference.addSubnet(network, prefix, family);
      return new AddressList([`${network}/${prefix}`]).has(ip) === reference.check(ip, family);
    });
    t.doesNotThrow(() => fc.assert(agrees, { seed: 5, numRuns: 1000 }), family);
  }
});

t.test('the two families', async (t) => {
  t.ok(new AddressList(['::ffff:10.0.0.0/104']).has('10.1.2.3'));
  t.ok(new AddressList(['10.0.0.0/8']).has('::ffff:10.1.2.3'));
  t.ok(new AddressList(['fe80::/10']).has('fe80::1%eth0'));
  t.notOk(new AddressList(['::/0']).has('10.1.2.3'));
  t.notOk(new AddressList(['0.0.0.0/0']).has('::1'));
  t.notOk(new AddressList(['0.0.0.0/0']).has(''));
  for (const text of ['', '10', '10.0.0.0/', '10.0.0.0/33', '10.0.0.0/8/8', '::/129', 'localhost'])
    t.throws(() => new TrustedProxies([text]), /is not an IP address or a range/, text);
});
