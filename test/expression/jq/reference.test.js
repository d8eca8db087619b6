import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { CompileError, ExpressionError } from '#weir/expression/expression';
import { loadJq, loadJqChecker } from '#weir/expression/jq/reference';
import { compiler, scopeOf, thrownBy } from '../as-text.js';

const compile = compiler('jq');
const jq = await loadJq(DEFAULT_LIMITS);
const run = (source, scope, engine = jq) => engine.run(compile(source), scopeOf(scope));

t.test("the environment is the scope's, and no part of the input", async (t) => {
  const scope = { env: { KEY: 'k' } };
  t.equal(run('[$ENV, env, $ENV.PATH, .env]', scope), '[{"KEY":"k"},{"KEY":"k"},null,null]');
  t.equal(run('[.. | strings | select(. == "k")]', scope), '[]');
});

t.test('halting and printing leave the process alone', async (t) => {
  const printed = t.capture(console, 'error');
  t.equal(run('"a" | debug | stderr | debug("b") | ., halt, 1'), 'a');
  t.equal(run('input_filename'), undefined);
  t.throws(() => run('"why" | halt_error'), new ExpressionError('jq: why', 'a jq error'));
  t.throws(() => run('null | halt_error(3)'), new ExpressionError('jq: halted with status 3', 'a jq error'));
  t.equal(process.exitCode, undefined);
  t.strictSame(printed(), []);
  t.notOk(jq.broken);
});

t.test('a second output ends the program', async (t) => {
  t.throws(() => run('range(infinite)'), /more than one output/);
});

t.test('an error quotes none of the data', async (t) => {
  const scope = { request: { body: 'hunter2 (x)', headers: { key: 'hunter2' } }, env: { KEY: 'hunter2' } };
  for (const [source, message] of [
    ['.request.body + 1', 'jq: string and number cannot be added'],
    ['.request.body | fromjson', 'jq: Invalid numeric literal at line 1, column 8'],
    ['.request.headers.key | tonumber', 'jq: string cannot be parsed as a number'],
    ['[1][.request.body]', 'jq: Cannot index array with string'],
    ['error("no stock")', 'jq: no stock'],
    ['error($ENV.KEY)', 'jq: an error, not shown because the program reads $ENV'],
  ]) {
    t.equal(thrownBy(() => run(source, scope)).message, message);
  }
});

t.test('memory is capped, and a trap marks the engine as broken', async (t) => {
  const small = await loadJq({ ...DEFAULT_LIMITS, expressionBytes: 24 << 20 });
  t.equal(run('"x" * 1e6 | length', {}, small), '1000000');
  t.notOk(small.broken);
  t.throws(() => run('"x" * 5e7 | length', {}, small), new ExpressionError('jq ran out of memory'));
  t.ok(small.broken);
});

t.test('a body nested too deeply is an error', async (t) => {
  const nested = (depth) => ({ request: { body: '['.repeat(depth) + ']'.repeat(depth) } });
  for (const source of ['.request.body | fromjson | length', '.request.json | length']) {
    t.equal(run(source, nested(512)), '1');
    t.throws(() => run(source, nested(513)), new ExpressionError('the JSON is nested more than 512 levels deep'));
  }
});

t.test('the checker finds faults, with their places, and runs nothing', async (t) => {
  const check = await loadJqChecker();
  for (const [source, message, offset] of [
    ['.a | | .b', /^syntax error, unexpected '\|'/, 5],
    ['"é😀" |\n  "é" | lenght', /^lenght\/0 is not defined \(did you mean "length\/0"\?\)/, 16],
    ['.headers.x-user', /a name with a hyphen needs quotes/, 11],
    ['.a | $b', /^\$b is not defined/, 5],
    ['1) | (2', /^syntax error/, 1],
    ['[., inputs]', /^inputs is not available/, 4],
    ['# nothing', /empty/, 0],
  ]) {
    const error = thrownBy(() => check(source));
    t.type(error, CompileError);
    t.match(error, { message, offset }, source);
  }
  for (const source of ['last(range(infinite))', 'error', '{input} | .inputs', 'def input: 1; input', '-1', '$ENV.A']) {
    t.equal(
      thrownBy(() => check(source)),
      undefined,
      source,
    );
  }
  t.match(
    thrownBy(() => check('"x" * 1e9')),
    { message: /out of memory/ },
  );
  t.equal(
    thrownBy(() => check('.a')),
    undefined,
    'and it recovers from a trap',
  );
});
