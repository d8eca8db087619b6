import { createParser } from 'eventsource-parser';
import fc from 'fast-check';
import t from 'tap';
import { readEvent, withData } from '#weir/body/events/event';
import { FrameSplitter } from '#weir/body/events/frames';

const options = { seed: 11, numRuns: 1500 };
const line = fc.constantFrom(
  '',
  '',
  '',
  'data',
  'data:',
  'data: é😀',
  'data:  a',
  'data:{"a":1}',
  ': ping',
  'id: 7',
  'event: x',
  'event',
  'database: no',
);
const stream = fc
  .array(fc.tuple(line, fc.constantFrom('\n', '\r\n', '\r')), { maxLength: 30 })
  .map((lines) => `${lines.flat().join('')}\n\n\n`);
const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 5 });

function split(text, sizes, format = 'sse', limit = 1 << 20) {
  const frames = [];
  const splitter = new FrameSplitter(format, limit, {
    onFrame: (frame) => frames.push(Buffer.from(frame)),
    onTooLong: () => frames.push(undefined),
  });
  const bytes = Buffer.from(text);
  for (let at = 0, i = 0; at < bytes.length; at += sizes[i++ % sizes.length])
    splitter.write(bytes.subarray(at, at + sizes[i % sizes.length]));
  splitter.end();
  return frames;
}

function reference(text) {
  const events = [];
  createParser({ onEvent: ({ data, event }) => events.push({ data, name: event || 'message' }) }).feed(text);
  return events;
}

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

t.doesNotThrow(() => {
  const property = fc.property(stream, cuts, (text, sizes) => {
    const frames = split(text, sizes);
    const events = frames.flatMap((frame) => readEvent(frame, 'sse') ?? []);
    return Buffer.concat(frames).toString() === text && same(events, reference(text));
  });
  fc.assert(property, options);
}, 'however a stream is cut, its frames are its bytes, and their events are those of eventsource-parser');

t.doesNotThrow(() => {
  const data = fc.constantFrom('', ' a', 'a\n\ndata: b', 'a\rb', undefined);
  const property = fc.property(stream, cuts, data, (text, sizes, replacement) => {
    const edit = (frame) => (readEvent(frame, 'sse') ? withData(frame, 'sse', replacement) : frame);
    const edited = `${Buffer.concat(split(text, sizes).map(edit))}\n`;
    const expected = reference(text).map(({ name }) => ({ data: replacement?.replace('\r', '\n'), name }));
    return same(reference(edited), replacement === undefined ? [] : expected);
  });
  fc.assert(property, options);
}, 'new data stays the data of its own event');

t.test('an event over the limit is passed over, and the next is read', async (t) => {
  for (const sizes of [[1], [7], [500]]) {
    t.strictSame(split(`data: ${'x'.repeat(50)}\ndata: y\n\ndata: z\n\n`, sizes, 'sse', 20).map(String), [
      'undefined',
      'data: z\n\n',
    ]);
    t.strictSame(split(`${'1'.repeat(50)}\n2\r\n3`, sizes, 'ndjson', 20).map(String), ['undefined', '2\r\n', '3']);
  }
});
