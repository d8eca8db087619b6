// What must not depend on where a body is cut into chunks.
import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { decodeMessage } from '#weir/body/encoding';
import { areUtf8 } from '#weir/body/utf8';
import { decodeZstd, encodeZstd, ZstdDecoder } from '#weir/body/zstd';

const cuts = fc.array(fc.nat(), { maxLength: 8 });
function cut(bytes, places) {
  const ends = [...places.map((place) => place % (bytes.length + 1)), bytes.length].sort((a, b) => a - b);
  return ends.map((end, i) => bytes.subarray(ends[i - 1] ?? 0, end));
}
const holds = (t, property, numRuns) => t.resolves((async () => fc.assert(property, { seed: 13, numRuns }))());

t.test('UTF-8 is checked across chunks', async (t) => {
  const piece = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom('a', 'é', '€', '😀').map((text) => Buffer.from(text)) },
    fc
      .constantFrom([0x80], [0xc3], [0xe2, 0x82], [0xf0, 0x9f, 0x98], [0xed, 0xa0, 0x80], [0xff])
      .map((bytes) => Buffer.from(bytes)),
  );
  const bytes = fc.array(piece).map((pieces) => Buffer.concat(pieces));
  await holds(
    t,
    fc.property(bytes, cuts, (whole, places) => areUtf8(cut(whole, places)) === isUtf8(whole)),
    3000,
  );
});

t.test('a byte order mark is found across chunks', async (t) => {
  const marked = fc.constantFrom(Buffer.from('\ufeffé1'), Buffer.from('\ufeffé1', 'utf16le'));
  const text = (chunks) => decodeMessage(chunks, [], 100, 'request').body.text;
  await holds(
    t,
    fc.property(marked, cuts, (whole, places) => text(cut(whole, places)) === 'é1'),
    100,
  );
});

t.test('zstd', async (t) => {
  const long = Buffer.from(Array.from({ length: 40_000 }, (_, i) => `line ${i * 7919}\n`).join(''));
  const skippable = Buffer.from('502a4d1803000000aabbcc', 'hex');
  const unsized = Buffer.from('28b52ffd0000' + '1000006869' + '1b000021', 'hex');
  const frames = Buffer.concat([encodeZstd(long), skippable, unsized, encodeZstd(Buffer.from('.'))]);
  const plain = Buffer.concat([long, Buffer.from('hi!!!.')]);
  const decoded = (chunks) => buffer(Readable.from(chunks).pipe(new ZstdDecoder()));
  t.ok(decodeZstd(frames, plain.length).equals(plain), 'several frames are one body');
  t.throws(() => decodeZstd(frames, plain.length - 1), { code: 'ERR_BUFFER_TOO_LARGE' });
  t.throws(() => decodeZstd(frames.subarray(0, -1), 1 << 20), 'one that is cut short is refused');
  const nearEnd = cuts.map((places) => places.map((place, i) => (i % 2 ? place : frames.length - (place % 40))));
  await holds(
    t,
    fc.asyncProperty(nearEnd, async (places) => (await decoded(cut(frames, places))).equals(plain)),
    15,
  );
  await t.rejects(decoded([Buffer.from('28b52ffd00a0010000', 'hex')]), /window is over 8 MiB/);

  const decoder = new ZstdDecoder();
  decoder.write(encodeZstd(Buffer.from('a')));
  await nextTurn();
  t.equal(String(decoder.read()), 'a', 'a stream holds nothing back');
  decoder.write(Buffer.concat(Array(100).fill(encodeZstd(Buffer.alloc(1 << 20)))));
  await nextTurn();
  t.ok(decoder.readableLength <= 256 << 10, 'and decodes no further than it is read');
});
