import t from 'tap';
import { CompileError, Handover } from '#weir/expression/expression';
import { compiler, evaluate, POOL_STEPS, runCompiled, runReference, scopeOf, thrownBy } from '../as-text.js';

const compile = compiler('jq');

t.test('both tiers give a result the way its destination wants it', async (t) => {
  const table = [
    // source, text, body, json, condition
    ['"a"', 'a', 'a', '"a"', true],
    ['""', '', '', '""', true],
    ['0', '0', '0', '0', true],
    ['null', undefined, 'null', 'null', false],
    ['false', 'false', 'false', 'false', false],
    ['{"2": 1.10, "1": "\\u007f"}', ...Array(3).fill('{"2":1.10,"1":"\\u007f"}'), true],
    ['empty', undefined, Error, undefined, false],
    ['1, 2', Error, Error, Error, Error],
  ];
  for (const [source, ...results] of table) {
    for (const [i, destination] of ['text', 'body', 'json', 'condition'].entries()) {
      const expression = compile(source, destination);
      if (results[i] === Error) {
        t.type(
          thrownBy(() => runCompiled(expression)),
          Handover,
        );
        await t.rejects(runReference(expression), /no output|more than one output/, `${source} as ${destination}`);
      } else {
        const both = [runCompiled(expression), await runReference(expression)];
        t.strictSame(both, [results[i], results[i]], `${source} as ${destination}`);
      }
    }
  }
});

t.test("the grammar is jq's, where the library's parser differs", async (t) => {
  for (const [source, result] of [
    ['10 - (4 - 3)', '9'],
    ['1 + 2 as $x | $x * 10', '30'],
    ['[try error("x") | 1]', '[]'],
    ['try error("x") catch . | length', '1'],
    ['[try 1, 2 | . + 1]', '[2,3]'],
    ['[1 | (.a.b)?]', '[]'],
    ['[1 | try .a.b? catch "outer"]', '["outer"]'],
    ['"a\\nb\\u00e9\\\\(c\\/"', 'a\nbé\\(c/'],
    ['"\\(1) \\("\\(2)") # 3"', '1 2 # 3'],
    ['{end: {not: 1}}.end.not', '1'],
    ['[1e3, .5, 1.10, 100000000000000000001]', '[1E+3,0.5,1.10,100000000000000000001]'],
    ['1 as $a | {b: 2} | {$a, "b"}', '{"a":1,"b":2}'],
    ['if true then {a: 1} end.a', '1'],
    ['1 # one \\\n + 1\r\n + 2', '3'],
  ]) {
    const expression = compile(source);
    t.strictSame([runCompiled(expression), await runReference(expression)], [result, result], source);
  }
});

t.test('what jq would refuse is never compiled', async (t) => {
  const sources = [
    '1 < 2 < 3',
    '. a',
    '.a "b"',
    '.a.',
    '.[:]',
    '.a.[1:]',
    'length()',
    '{a: 1 as $x | $x}',
    '{(1): 2}',
    '1 + def f: 1; f',
  ];
  for (const source of [...sources, '"a', '. as [] | 1', '$nobody', 'nothing', '.a?//1', '']) {
    t.ok(compile(source).slowBecause, source);
  }
  t.type(
    thrownBy(() => compile('import "a" as a; 1')),
    CompileError,
  );
  t.match(
    thrownBy(() => compile('1 \0 | 2')),
    { offset: 2 },
  );
});

t.test('the rest of the language runs on real jq', async (t) => {
  const scope = scopeOf({ request: { body: '[[1,2],[3,4]]' } });
  for (const [source, reason, result] of [
    ['.request | . as {$json: [[$a]]} | $a + $json[1][1]', /syntax at character 23/, '5'],
    ['{a: {a: 1}} | def f: ., (.a | objects | f); (f | .b) = 1', /recursion as a path/, '{"a":{"a":1,"b":1},"b":1}'],
    ['8 | log2', /log2\/0/, '3'],
    ['"aab" | test("(a)\\\\1")', /regular expression/, 'true'],
    ['$__loc__.line', /__loc__/, '1'],
  ]) {
    const expression = compile(source);
    t.match(expression.slowBecause, reason);
    t.strictSame(await evaluate(expression, scope), { tier: 'reference', result }, source);
  }
});

t.test('reads', async (t) => {
  for (const [source, ...reads] of [
    ['1'],
    ['.', ''],
    ['.request.headers["x-a"] // .context.planId', 'request.headers.x-a', 'context.planId'],
    ['.response | select(.statusCode == 200) | .headers.etag', 'response.statusCode', 'response.headers.etag'],
    ['. as {request: {$method}} | "\\($method)"', 'request.method'],
    ['.request.query | has("a")', 'request.query.a'],
    ['.request.headers[.request.query.name]', 'request.headers', 'request.query.name'],
    ['.request as $r | def f: $r.ip; 1 | f', 'request.ip'],
    ['def select(f): keys; .request | select(1).body', 'request'],
    ['[$ENV.A, env.B]', 'env.A', 'env.B'],
    ['1 as $ENV | $ENV, .env.A'],
    ['.request.body | fromjson as {$a: [$b]} | $ENV.A', 'request.body', 'env'],
    ['.request.body, (. as {$a: [$b]} | $b)', ''],
  ]) {
    const found = compile(source).reads.map((read) => read.join('.'));
    t.strictSame(found, reads, source);
  }
});

t.test('an object has only its own keys', async (t) => {
  const source = '.request.json | [.constructor, .__proto__, .toString, has("valueOf"), (.__proto__.x = 1)]';
  t.equal(
    runCompiled(compile(source), scopeOf({ request: { body: '{}' } })),
    '[null,null,null,false,{"__proto__":{"x":1}}]',
  );
  t.equal({}.x, undefined);
});

t.test('a 100 KB body is reshaped within the inline budget, and parsed once', async (t) => {
  const item = (id) =>
    `{"id":${id},"name":"Item number ${id}","price":12.50,"tags":["a","b"],"cost":3,"note":"${'n'.repeat(40)}"}`;
  const body = `{"items":[${Array.from({ length: 800 }, (_, id) => item(id))}]}`;
  t.ok(body.length > 100_000);
  for (const edit of [
    '.items |= map({id, name, price})',
    '.items |= map(del(.cost))',
    'del(.items[].cost)',
    '.items[].price *= 2',
    '[.items[] | select(.price > 10) | .name]',
    'reduce .items[] as $item ({}; .[$item.name] = $item.price)',
  ]) {
    const expression = compile(`.response.body | fromjson | ${edit}`, 'body');
    const scope = scopeOf({ response: { body } });
    t.equal(runCompiled(expression, scope), await runReference(expression, scope), edit);
  }
  const scope = scopeOf({ response: { body } });
  runCompiled(compile('.response.json | length'), scope);
  t.equal(runCompiled(compile('.response.body | fromjson | .items[1].id'), scope, 5000), '1');
});

t.test('a program that would take too much time or memory is handed over', async (t) => {
  const doubled = (step) => `reduce range(60) as $i (${step})`;
  for (const source of [
    'last(range(1e15))',
    'isempty(range(1e9) | range(1e9) | empty)',
    '[1 | recurse(.)]',
    `${doubled('"ab"; . + .')} | length`,
    `${doubled('[1]; . + .')} | length`,
    doubled('1; [., .]'),
    `${doubled('1; [., .]')} | . == .`,
    `${doubled('1; [., .]')} | flatten`,
    `${doubled('{}; {a: ., b: .}')} | . * .`,
    'null | .[2000000000] = 1',
    '"a" * 1e9',
    'def f: f; f',
    'def f: f, f; f',
    'def f($n): if $n > 0 then f($n - 1) + f($n - 1) else 1 end; f(60)',
    'def f(g): if . > 0 then . - 1 | f(g | g) else g end; 60 | f(. + 1)',
    '"a" * 100000 | [range(1e6) as $i | test("a*a*a*b")]',
    'reduce range(100000) as $i (1; [.])',
  ]) {
    const expression = compile(source);
    t.equal(expression.slowBecause, undefined);
    t.type(
      thrownBy(() => runCompiled(expression, scopeOf(), POOL_STEPS / 50)),
      Handover,
      source,
    );
  }
  const definitions = Array.from({ length: 40 }, (_, i) => `def f${i + 1}: f${i} | f${i};`).join('');
  t.match(compile(`def f0: . + 1; ${definitions} f40`).slowBecause, /this large/);
  t.ok(compile(`${'['.repeat(1500)}${']'.repeat(1500)}`).slowBecause);
});

t.test('an error that only real jq knows of is left to it', async (t) => {
  for (const source of ['null | delpaths([[null, 1]])', 'null | getpath([range(10001) | 0])']) {
    t.strictSame(
      await evaluate(compile(`try (${source}) catch "failed"`)),
      { tier: 'reference', result: 'failed' },
      source,
    );
  }
});

t.test('text that jq reads its own way is left to it', async (t) => {
  const parse = compile('.request.body | try fromjson catch "not JSON"', 'json');
  for (const [body, tier, result] of [
    ['"\\ud83d\\ude00"', 'compiled', '"😀"'],
    ['"\\ude00"', 'reference', '"\ufffd"'],
    ['"\\\\ud83d\\ude00"', 'reference', '"\\\\ud83d\ufffd"'],
    ['[01, nan]', 'reference', '[1,null]'],
    ['{"a":1,}', 'compiled', '"not JSON"'],
    ['<html>', 'compiled', '"not JSON"'],
    ['', 'compiled', '"not JSON"'],
  ]) {
    t.strictSame(await evaluate(parse, scopeOf({ request: { body } })), { tier, result }, body);
  }
});
