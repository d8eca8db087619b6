import zlib from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { EventLog } from '#weir/body/events/log';
import { unitsOf } from '#weir/gateway/bill';

t.test('a quantity is a non-negative number or its decimal string, rounded up', async (t) => {
  const cases = {
    0: 0,
    12: 12,
    1.2: 2,
    '1e-7': 1,
    '1e3': 1000,
    '" 7 "': 7,
    '"2.000"': 2,
    '"2.000000001"': 3,
    '"2.00000000000000000001"': 2,
    110.00000000000001: 110,
    '-2.7755575615628914e-17': 0,
  };
  for (const [json, units] of Object.entries(cases)) t.equal(unitsOf(json), units, json);
  for (const json of [undefined, 'null', 'true', '-1', '""', '"0x10"', '"1e3"', '[1]', '1e300', '9007199254740993'])
    t.equal(unitsOf(json), undefined, json);
});

t.test('events are the same wherever a stream is cut, compressed or not', async (t) => {
  const codecs = {
    plain: [[], (text) => Buffer.from(text)],
    gzip: [['gzip'], zlib.gzipSync],
    br: [['br'], zlib.brotliCompressSync],
  };
  const data = fc.array(fc.constantFrom('a', 'é', '😀', '\n', ':'), { minLength: 1 }).map((parts) => parts.join(''));
  const property = fc.asyncProperty(
    fc.array(data, { minLength: 1 }),
    fc.constantFrom(...Object.values(codecs)),
    fc.constantFrom('\n', '\r\n'),
    fc.integer({ min: 1, max: 9 }),
    async (events, [codings, encode], eol, step) => {
      const bytes = encode(
        events
          .map(
            (event) =>
              `: comment${eol}${event
                .split('\n')
                .map((line) => `data: ${line}${eol}`)
                .join('')}${eol}`,
          )
          .join(''),
      );
      const log = new EventLog('sse', codings, 1 << 20, () => {});
      for (let at = 0; at < bytes.length; at += step) log.write(bytes.subarray(at, at + step));
      return JSON.stringify(await log.end()) === JSON.stringify(events);
    },
  );
  await t.resolves(fc.assert(property, { seed: 2, numRuns: 150 }));
});
