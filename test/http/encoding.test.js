import fc from 'fast-check';
import t from 'tap';
import { decodeBody, decompress, encodeBody } from '#weir/body/encoding';
import { headerBytes, headerText } from '#weir/http/headers';
import { percentEncode, queryValues } from '#weir/http/query';

const text = fc.string({ unit: 'grapheme', minLength: 1 });
const holds = (t, property) => t.resolves((async () => fc.assert(property, { seed: 4, numRuns: 300 }))());

t.test('any text survives any coding and charset, as the headers then describe it', async (t) => {
  const codings = fc.array(fc.constantFrom('gzip', 'deflate', 'br'), { maxLength: 3 });
  const charset = fc.constantFrom('utf-8', 'iso-8859-1', 'utf-16le', 'shift_jis', 'windows-1251');
  await holds(
    t,
    fc.property(text, codings, charset, fc.boolean(), (body, layers, name, rawDeflate) => {
      const headers = ['content-type', `text/plain; charset=${name}`, 'content-encoding', layers.join(', ')];
      const bytes = Buffer.from(encodeBody(body, headers, { charset: name, bom: false, rawDeflate }));
      return decodeBody(bytes, headers, 1 << 20, 'request') === body;
    }),
  );
});

t.test('bytes are decompressed within the limit', async (t) => {
  const headers = ['content-encoding', 'br, gzip'];
  const bytes = encodeBody('x'.repeat(1000), headers, undefined);
  t.equal((await decompress(bytes, headers, 1000, 'request')).length, 1000);
  t.has(await decompress(bytes, headers, 999, 'request').catch((problem) => problem), { code: 'body_too_large' });
});

t.test('text stays one value in a query and in a header', async (t) => {
  await holds(
    t,
    fc.property(text, text, (name, value) => {
      const query = `${percentEncode(name)}=${percentEncode(value)}`;
      return (
        new URLSearchParams(query).get(name) === value &&
        queryValues(query, name)[0] === value &&
        headerText(headerBytes(value)) === value
      );
    }),
  );
});
