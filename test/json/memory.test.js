import t from 'tap';
import { Body, writeBody } from '#weir/body/body';
import { Loan } from '#weir/body/loan';
import { AS_WRITTEN } from '#weir/json/dialect';
import { memory } from '#weir/json/memory';
import { Deferred } from '#weir/json/slot';
import { objectOf } from '#weir/json/value';
import { until } from '../support/http.js';
import { asWritten, EXACT, read, unlimited } from './support.js';

const filler = (mark, size) => JSON.stringify([mark.repeat(size)]);

t.test('a body whose index was dropped is indexed again, and a value kept from before is refused', async (t) => {
  const body = new Body(filler('a', 200_000));
  const stale = body.json(EXACT, unlimited());
  read(filler('b', 200_000));
  t.throws(() => asWritten(stale), /kept after its expression ended/);
  t.ok(asWritten(body.json(EXACT, unlimited())) === body.text);
});

t.test('a body that is indexed in the middle of writing does not spoil the output', async (t) => {
  const late = new Deferred(() => new Body('[1, 2]').json(EXACT, unlimited()));
  t.equal(
    asWritten(
      objectOf([
        ['first', 'x'],
        ['late', late],
      ]),
    ),
    '{"first":"x","late":[1,2]}',
  );
});

t.test('the end of a body is not read from the one before it', async (t) => {
  for (const whole of ['[1,2,{"a":"text"},true]', '[{"key":1},{"key":1}]', '-12.5e3', 'false']) {
    for (let length = whole.length - 1; length > 0; length--) {
      if (Number.isFinite(Number(whole.slice(0, length))) && !whole.slice(0, length).endsWith('.')) continue;
      read(whole.padEnd(100_000));
      t.throws(() => read(whole.slice(0, length)), { reason: 'syntax' }, whole.slice(0, length));
    }
  }
});

t.test('a loan', async (t) => {
  const written = (mark) => writeBody(read(filler(mark, 50_000)), AS_WRITTEN, 512, unlimited());
  const [returned, kept] = [written('a'), written('b')];
  const [place, bytes] = [returned.lent.buffer, kept.bytes];
  for (const body of [returned, kept]) body.loan.giveBack();
  t.throws(() => returned.text, /after its call had ended/, 'cannot be read once it is given back');
  t.equal(new Loan().copy(Buffer.alloc(50_000)).buffer, place, 'is used again');
  written('c');
  t.ok(String(bytes) === filler('b', 50_000), 'unless its bytes were handed out to keep');
});

t.test('the densest documents fit, and a huge one does not keep the memory', async (t) => {
  for (const text of [`[${'[],'.repeat(300_000)}0]`, `[${'0,'.repeat(3e6)}0]`, `[${'[[[[]]]],'.repeat(50_000)}0]`]) {
    t.ok(asWritten(read(text)) === text);
  }
  t.ok(memory.bytes.length > 64 << 20);
  await until(() => memory.bytes.length < 8 << 20);
  t.equal(asWritten(read('[ 1 ]')), '[1]');
});
