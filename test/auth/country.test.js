import t from 'tap';
import { openCountries } from '#weir/auth/country';
import { tempFile } from '../support/gateway.js';

/** The MaxMind DB encoding of a short string, a byte-sized number or a map. */
function encode(value) {
  if (typeof value === 'string') return [0x40 | value.length, ...Buffer.from(value)];
  if (typeof value === 'number') return [0xc1, value];
  return [0xe0 | Object.keys(value).length, ...Object.entries(value).flat().flatMap(encode)];
}

/** An IPv4 database whose one node gives 0.0.0.0/1 the record, and the other half nothing. */
function database(record) {
  const [nodes, separator] = [1, 16];
  const tree = [0, 0, nodes + separator, 0, 0, nodes];
  const metadata = {
    node_count: nodes,
    record_size: 24,
    ip_version: 4,
    binary_format_major_version: 2,
    build_epoch: 1,
  };
  const marker = [0xab, 0xcd, 0xef, ...Buffer.from('MaxMind.com')];
  const bytes = [...tree, ...Buffer.alloc(separator), ...encode(record), ...marker, ...encode(metadata)];
  return tempFile('countries.mmdb', Buffer.from(bytes));
}

t.test("a trusted proxy's header", async (t) => {
  const usual = await openCountries({});
  t.equal(usual('192.0.2.1', ['cf-ipcountry', 'no'], true), 'NO');
  t.equal(usual('192.0.2.1', ['cloudfront-viewer-country', 'DE'], true), 'DE');
  t.equal(usual('192.0.2.1', ['cf-ipcountry', 'NO'], false), null);
  for (const value of ['XX', 'T1', '', 'Norway'])
    t.equal(usual('192.0.2.1', ['cf-ipcountry', value], true), null, value);

  const named = await openCountries({ header: 'X-Geo' });
  t.equal(named('192.0.2.1', ['cf-ipcountry', 'NO', 'x-geo', 'US', 'x-geo', 'SE'], true), 'SE');
  t.equal(named('192.0.2.1', ['cf-ipcountry', 'NO'], true), null);
});

t.test('an MMDB file', async (t) => {
  for (const record of [
    { country: { iso_code: 'FR' } },
    { country_code: 'FR', country: 'France' },
    { country: 'FR' },
  ]) {
    const countryOf = await openCountries({ mmdb: database(record) });
    t.same(
      ['127.0.0.1', '192.0.2.1', '::1', 'junk'].map((ip) => countryOf(ip, [], false)),
      ['FR', null, null, null],
    );
    t.equal(countryOf('127.0.0.1', ['cf-ipcountry', 'NO'], true), 'NO', 'the header comes first');
  }
  await t.rejects(openCountries({ mmdb: tempFile('bad.mmdb', 'text') }), /cannot read .*bad.mmdb as an MMDB/);
});
