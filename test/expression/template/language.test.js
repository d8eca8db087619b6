import t from 'tap';
import { CompileError, ExpressionError, Handover } from '#weir/expression/expression';
import { conditionTemplate } from '#weir/expression/template/condition';
import { compiler, evaluate, runCompiled, scopeOf, thrownBy } from '../as-text.js';

const template = compiler('template');
const body =
  '{"n":7,"price":12.50,"big":9007199254740993,"tags":["a","b","c"],"odd":{"z":[],"10":{},"__proto__":1},"none":null}';
const scope = () => scopeOf({ request: { query: 'page=3&flag=true&word=abc', body }, env: { KEY: 'hunter2' } });
const run = (source, destination) => runCompiled(template(source, destination), scope());

/** Each line is an expression, two spaces or more, and what it prints. `J` stands for `request.json`. */
function check(name, lines) {
  t.test(name, async (t) => {
    for (const line of lines.trim().split(/\n\s*/)) {
      const [source, expected] = line.split(/ {2,}/);
      t.equal(run(`<{{ ${source.replace(/\bJ\b/g, 'request.json')} }}>`), expected, source);
    }
  });
}

check(
  'syntax',
  String.raw`
  J.tags[0] ~ J["tags"].1 ~ J.["tags"][-1]  <abc>
  J.absent.deeper[0] ~ J.constructor ~ J.tags.length ~ J.n.x  <>
  J?.odd?.["10"]  <{}>
  "}}" ~ '{{' ~ "\"\u00e9\d"  <}}{{"é\d>
  {"a": {"b": [1, null, true,]}, c: 2}  <{"a":{"b":[1,null,true]},"c":2}>
  J.odd  <{"z":[],"10":{},"__proto__":1}>
  [J.big, J.price, {"2": 0, "1": 0}]  <[9007199254740993,12.50,{"2":0,"1":0}]>
  1741526340 + 60 | toISO  <2025-03-09T13:20:00.000Z>
  "a-b" | replace("-", "+") | upper  <A+B>
  J.tags | len > 2 ? "many" : "few"  <many>`,
);

check(
  'operators',
  `
  [1 + 2 * 3, (1 + 2) * 3, 7 - 2 - 1, 7 / 2, 7 % 4, -J.n, 2 - -1]  <[7,9,4,3.5,3,-7,3]>
  [request.query.page + 1, J.absent + 1, J.price * 2]  <[4,1,25]>
  [J.big + 2, J.big * 10, -J.big, J.big % 10]  <[9007199254740995,90071992547409930,-9007199254740993,3]>
  "n=" ~ 1 + 2 ~ null ~ true  <n=3true>
  [request.query.page == 3, request.query.page === 3, request.query.flag == true, J.price == 12.5]  <[true,false,true,true]>
  [J.big == 9007199254740992, J.big > 9007199254740992, "1.0" == "1", "" == 0, null == 0]  <[false,true,false,false,false]>
  [J.tags == ["a", "b", "c"], {"a": 1, "b": 2} == {"b": 2, "a": 1}, [] != {}, 1 !== 1]  <[true,true,true,false]>
  ["10" > "9", "a" < "b", "a" < 1, "a" >= 1, null < 1, 2 <= 2]  <[true,true,false,false,true,true]>
  [0 || "" || [] || "x", 1 && "y", 0 && 1 / 0, 0 ?? 1, null ?? 1, !{}, !"0"]  <["x","y",0,0,1,true,false]>
  false ? 1 : false ? 2 : 3  <3>`,
);

check(
  'strings',
  `
  lower("ÀB") ~ upper("é") ~ trim(" c ") ~ concat(1, null, "d")  <àbÉc1d>
  [substring("a😀cd", 1, 2), substring("abcd", -3), substring("abcd", 1, -1), substring("ab", 5)]  <["😀c","bcd","bc",""]>
  [replace("a.a", ".", "$&"), replace("ab", "", "x")]  <["a$&a","ab"]>
  [split("a,,b", ","), split("a😀", ""), split(null, ",")]  <[["a","","b"],["a","😀"],[]]>
  [startsWith("ab", "a"), endsWith("ab", "a"), contains("ab", "b"), contains(J.tags, "c"), contains(null, "a")]  <[true,false,true,true,false]>
  [padLeft(7, 3, "0"), padRight("😀", 2), padLeft("a", 4, "xy"), padLeft("abc", 2)]  <["007","😀 ","xyxa","abc"]>`,
);

check(
  'collections',
  `
  [first(J.tags), last(J.tags), first([]), last(null), last("ab")]  <["a","c",null,null,"b"]>
  [slice(J.tags, 1), slice(J.tags, -2, 1), slice(null, 0), slice("abc", 1, 1)]  <[["b","c"],["b"],[],"b"]>
  [keys(J.odd), values(J.odd), keys(["a"]), keys(null)]  <[["z","10","__proto__"],[[],{},1],[0],[]]>
  [in(request.query.page, [1, 3]), in("x", J.tags), in(1, null)]  <[true,false,false]>
  [merge([[1]], null, [2]), merge({"a": 1, "b": 1}, {"a": 2})]  <[[[1],2],{"a":2,"b":1}]>
  [len(J.tags), len(J.odd), len("a😀"), len(null)]  <[3,3,2,0]>
  join([1, null, "a", [2]], "-")  <1--a-[2]>
  [empty(null), empty(""), empty([]), empty({}), empty(0), empty(false), exists(""), exists(J.none)]  <[true,true,true,true,false,false,true,false]>
  [default("", "d"), default(0, "d"), coalesce(null, [], "c"), coalesce(null)]  <["d",0,"c",null]>
  [isString(""), isNumber(J.big), isNumber("1"), isArray({}), isBool(null)]  <[true,true,false,false,false]>`,
);

check(
  'numbers',
  `
  [toInt("12px"), toInt("-3.9"), toInt("x"), toInt(null), toInt(true), toInt("009007199254740993")]  <[12,-3,0,0,1,9007199254740993]>
  [toFloat(" 1.50 "), toFloat(".5"), toFloat("1e3")]  <[1.5,0.5,1000]>
  [min("20", 100), max(J.absent, 1), max([1, 3, 2]), min([]), max(J.big, 9007199254740992)]  <[20,1,3,null,9007199254740993]>
  [abs(-3), floor(-1.5), ceil(1.1), floor(J.big)]  <[3,-2,2,9007199254740993]>
  [round(1.005, 2), round(-2.5), round(1250, -2), round(J.price, 3), round(-0.1)]  <[1.01,-3,1300,12.5,0]>
  [random(5, 5), in(random(1, 2), [1, 2]), random() >= 0]  <[5,true,true]>`,
);

check(
  'encodings',
  String.raw`
  urlEncode("a b&é/'\ud800")  <a%20b%26%C3%A9%2F%27%EF%BF%BD>
  base64Encode("é?>") ~ base64Decode("w6k_Pg")  <w6k/Pg==é?>>
  [jsonEncode("a"), jsonDecode("[1.0]"), jsonDecode("{")]  <["\"a\"",[1.0],null]>
  buildQuery({"a b": "&", "r": [1, 2], "f": {"x": true}, "no": null})  <a%20b=%26&r=1&r=2&f%5Bx%5D=true>
  hash("md5", "abc") ~ " " ~ hash("SHA1", "abc")  <900150983cd24fb0d6963f7d28e17f72 a9993e364706816aba3e25717850c26c9cd0d89d>
  [substring(hash("sha256", "abc"), 0, 8), substring(hash("sha512", "abc"), 0, 8)]  <["ba7816bf","ddaf35a1"]>
  [len(uuid()), substring(uuid(), 14, 1), uuid() == uuid()]  <[36,"4",false]>
  [parseUrl("https://u:p@h:443/p?q#f", 1), parseUrl("https://u:p@h:443/p?q#f", 2), parseUrl("https://[::1]:443", 3)]  <["https","h",443]>
  [parseUrl("/p?q#f", 5), parseUrl("/p?q#f", 6), parseUrl("/p?q#f", 7), parseUrl("/p", 2)]  <["/p","q","f",null]>`,
);

check(
  'dates',
  String.raw`
  date("d D j l N S w z W F m M n t L o Y y", 1741526400)  <09 Sun 9 Sunday 7 th 0 67 10 March 03 Mar 3 31 0 2025 2025 25>
  date("a A B g G h H i s u v e I O P p T Z U", 1741526400.25)  <pm PM 597 1 13 01 13 20 00 250000 250 UTC 0 +0000 +00:00 Z UTC 0 1741526400>
  date("c|r", "0")  <1970-01-01T00:00:00+00:00|Thu, 01 Jan 1970 00:00:00 +0000>
  date("o-\WW jS L", 1609459200) ~ date(" o-\WW jS L", 1735516800) ~ date(" jS g", -777600)  <2020-W53 1st 0 2025-W01 30th 1 23rd 12>
  [date("U") - now() <= 0, now() > 1700000000, toISO(null), date("Y", null)]  <[true,true,null,null]>`,
);

t.test('destinations', async (t) => {
  t.strictSame(
    ['text', 'body', 'json'].map((to) => run('{{ request.json.none }}', to)),
    [undefined, '', 'null'],
  );
  t.strictSame(
    ['{{ request.json.big }}', '{{ "1" }}', ' {{ 1 }}', ''].map((source) => run(source, 'json')),
    ['9007199254740993', '"1"', '" 1"', '""'],
  );
});

t.test('in a condition, values are operands', async (t) => {
  const holds = (source, value) => runCompiled(template(source, 'condition'), scopeOf({ params: { v: value } }));
  for (const source of [
    '{{path.params.v}} == "v2"',
    `'<{{ path.params["v"] }}>' == "<v2>"`,
    ' {{ path.params.v == "v2" }}\n',
    'path.params.v == "v2"',
  ]) {
    t.strictSame(
      ['v2', 'v1', 'true || 1', '" || "', "' || '"].map((value) => holds(source, value)),
      [true, false, false, false, false],
      source,
    );
  }
  t.equal(holds('{{path.params.v}} > 9 && {{ 1 + 1 }} * 2 == 4', '10'), true);
  t.equal(conditionTemplate('{{a}} == 1'), '{{ (a)  == 1 }}');
  t.equal(thrownBy(() => template('{{ 1 }} == nope', 'condition')).offset, 11);
  t.type(
    thrownBy(() => conditionTemplate('1 }} 2')),
    CompileError,
  );
});

t.test('faults at load have a position', async (t) => {
  for (const [source, offset, message] of [
    ['ab {{ 1 ', 3, /never closed/],
    ['{{ "a }}', 3, /string is never closed/],
    ['{{ }}', 3, /expected a value/],
    ['{{ 1 2 }}', 5, /expected "}}" but found "2"/],
    ['{{ urlEncode(request.path }}', 26, /expected "," or "\)"/],
    ['{{ uper("a") }}', 3, /unknown function uper \(did you mean "upper"/],
    ['{{ 1 | constructor }}', 7, /unknown function/],
    ['{{ substring("a") }}', 3, /takes 2 to 3 arguments, not 1/],
    ['{{ reqest.path }}', 3, /did you mean "request"/],
    ['{{ hash("crc", "a") }}', 8, /md5, sha1/],
    [`{{ ${'('.repeat(5000)} }}`, 1003, /too deeply nested/],
    ['{{1}}'.repeat(101), 500, /at most 100 expressions/],
    ['x'.repeat(200_001), 0, /at most 200000 characters/],
  ]) {
    const error = thrownBy(() => template(source));
    t.type(error, CompileError, source.slice(0, 40));
    t.match(error, { offset, message });
  }
  t.equal(run('{{1}}'.repeat(100) + '😀'.repeat(199_500)).length, 399_100, 'both limits can be reached');
  t.match(
    thrownBy(() => template('{{ my-nod.output }}', 'text', { nodes: ['my-node'] })).message,
    /did you mean "my-node"/,
  );
});

t.test('faults at run time name the function, and no value', async (t) => {
  for (const source of [
    '1 / 0',
    '1 % 0',
    'env.KEY * 2',
    'first(1)',
    'toISO(1e20)',
    'random(2, 1)',
    'base64Decode("!")',
    'parseUrl("", 4)',
    '1e308 * 10',
  ]) {
    const error = thrownBy(() => run(`{{ ${source} }}`));
    t.type(error, ExpressionError, source);
    t.match(error.message, /^\S+: /);
    t.notMatch(error.message, /hunter/);
  }
});

t.test('a template that outgrows its budget goes to the pool, and fails at its limits', async (t) => {
  const large = template('{{ len(padLeft("", 2000000)) }}');
  t.type(
    thrownBy(() => runCompiled(large)),
    Handover,
  );
  t.equal((await evaluate(large)).result, '2000000');
  for (const source of ['padLeft("", 1e9)', 'replace(padLeft("", 1e5), " ", padLeft("", 1e5))']) {
    t.match((await evaluate(template(`{{ ${source} }}`))).error, { message: /limit on time or memory/ }, source);
  }
});
