import fc from 'fast-check';
import t from 'tap';
import { parseJson } from '#weir/json/parse';
import { fromPlain, getKey, keysOf, numberText, objectOf, toNumber, typeOf } from '#weir/json/value';
import { stringifyJson } from '#weir/json/write';
import { asWritten, CASES, generator, JS, read } from './support.js';

const parse = (text) => parseJson(text, 512);
const again = (text) => stringifyJson(parse(text));

function held(data) {
  if (Array.isArray(data)) return data.map(held);
  if (typeof data !== 'object' || data === null || data instanceof Date) return data;
  return objectOf(Object.entries(data).map(([key, member]) => [key, held(member)]));
}

t.test('what passes through is unchanged', async (t) => {
  for (const text of [
    '[12345678901234567890,9007199254740993,1.10,1e3,1E-7,-0,-0.0,0.00001,1e999,0.1234567890123456789,37.774929500000006]',
    '{"b":[],"10":{},"2":1,"__proto__":{"x":1.0},"toJSON":1,"constructor":2}',
    '["12.50","a, 1.0, b","{\\"1\\":1.0}","\\\\",2.50]',
    '{"\x7f":"1.0","\x7f1":"\x7f","a":["\x7fb","{","\x7f"],"b":{"\x7f":"2"}}',
    '12.50',
  ]) {
    t.equal(again(text), text);
  }
});

t.test('keys', async (t) => {
  t.equal(again('{"b":1, "\\u0031" : 2, "_\\u005fproto__":3}'), '{"b":1,"1":2,"__proto__":3}', 'may be escaped');
  t.equal(again('{"a":1,"1":2,"a":3,"1":4}'), '{"a":3,"1":4}', 'when repeated keep the first place and the last value');
  const object = parse('{"b":1,"0":2,"__proto__":3}');
  t.same(keysOf(object), ['b', '0', '__proto__']);
  t.strictSame(
    ['0', '__proto__', 'constructor'].map((key) => getKey(object, key)),
    [2, 3, undefined],
  );
  t.equal(
    stringifyJson(
      objectOf([
        ['z', 1],
        ['1', 2],
      ]),
    ),
    '{"z":1,"1":2}',
  );
  t.equal(stringifyJson(fromPlain({ 1: [1e21], '\x7f': 'x' })), '{"1":[1e+21],"\x7f":"x"}');
});

t.test('a literal is a number', async (t) => {
  const price = parse('12.50');
  t.strictSame([typeOf(price), toNumber(price), numberText(price)], ['number', 12.5, '12.50']);
});

t.test('depth is limited, and brackets in strings do not count', async (t) => {
  t.doesNotThrow(() => parseJson('[{"a":["[[[{{{",1.0]},[[]]]', 3));
  t.throws(() => parseJson('[{"a":[[]]}]', 3), { reason: 'depth' });
  t.throws(() => parse('['.repeat(1e6)), { reason: 'depth' });
});

t.test('long runs and long strings are scanned like short ones', async (t) => {
  const escapes = JSON.stringify('"1.0\\'.repeat(200_000));
  const text = `[${'1,"a",{},'.repeat(1000)}${escapes},{${escapes}:1.0,"2":"${'x'.repeat(5e6)}","1":[]}]`;
  t.ok(again(text) === text);
});

t.test('any document survives', async (t) => {
  const string = fc
    .string({ unit: fc.constantFrom(...'"\\{},:\x7f01.a😀', '__proto__'), maxLength: 4 })
    .map((text) => JSON.stringify(text));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.stringMatching(/^-?(0|[1-9][019]{0,20})(\.[0015]{1,18})?([eE][+-]?[0-9]{1,3})?$/),
      string,
      fc.array(tie('value'), { maxLength: 4 }).map((items) => `[${items}]`),
      fc
        .uniqueArray(fc.tuple(string, tie('value')), { maxLength: 4, selector: ([key]) => key })
        .map((entries) => `{${entries.map((entry) => entry.join(':'))}}`),
    ),
  }));
  const survives = fc.property(value, (text) => again(text) === text);
  t.doesNotThrow(() => fc.assert(survives, { seed: 1, numRuns: 2000 }));
});

t.test('it accepts exactly what JSON.parse accepts', async (t) => {
  const accepts = (read, text) => {
    try {
      read(text);
      return true;
    } catch {
      return false;
    }
  };
  const soup = fc.string({ unit: fc.constantFrom(...'[]{}:,"\\-+.e001 ', '1.0', '"1"'), maxLength: 7 });
  const agrees = fc.property(soup, (text) => accepts(parse, text) === accepts(JSON.parse, text));
  t.doesNotThrow(() => fc.assert(agrees, { seed: 1, numRuns: 20_000 }));
});

t.test('the writer gives what JSON.stringify gives, however long the text', async (t) => {
  const text = fc.oneof(
    fc.string(),
    fc.string({ unit: 'binary' }),
    fc.constant('\ud800 \x7f'),
    fc.nat(9000).map((n) => 'x'.repeat(n)),
  );
  const number = fc.oneof(
    fc.double(),
    fc.integer(),
    fc.integer().map((n) => n / 100),
    fc.integer().map((n) => n / 1000),
  );
  const value = fc.anything({
    values: [text, number, fc.boolean(), fc.date(), fc.constantFrom(null, undefined)],
    key: text,
    maxDepth: 3,
  });
  const property = fc.property(value, fc.constantFrom(1, 1, 1, 40), (item, times) => {
    const list = Array(times).fill(item);
    return asWritten(held(list)) === JSON.stringify(list);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 5, numRuns: 1500 }));
  const many = Array.from({ length: 60_000 }, (_, i) => [{}, [], i / 4][i % 3]);
  t.ok(asWritten(held(many)) === JSON.stringify(many));
});

t.test('a double is printed as JavaScript prints it', async (t) => {
  const { below } = generator();
  const fraction = () => (below(2 ** 26) * 2 ** 27 + below(2 ** 27)) / 2 ** 53;
  const doubles = Array.from({ length: CASES || 30_000 }, (_, i) => {
    const double = (i % 7 ? fraction() : 1) * 10 ** (below(26) - 8);
    return [double, -double / 3, Number(double.toPrecision(1 + below(17))), 2 ** (below(80) - 25)][i % 4];
  });
  t.strictSame(
    doubles.filter((double) => asWritten(double) !== String(double)),
    [],
  );
});

t.test('a number is read as JavaScript reads it', async (t) => {
  const { below } = generator();
  const digits = (count) => Array.from({ length: count }, () => below(10)).join('');
  const texts = Array.from({ length: CASES || 10_000 }, () => {
    const whole = below(4) ? `${1 + below(9)}${digits(below(15))}` : '0';
    const fraction = digits(below(16 - whole.length));
    return `${below(2) ? '-' : ''}${whole}${fraction && '.'}${fraction}`;
  });
  const values = read(`[${texts}]`, JS).open();
  t.strictSame(
    texts.filter((text, i) => !Object.is(values[i], Number(text))),
    [],
  );
});
