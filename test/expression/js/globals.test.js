import { createHash, createHmac } from 'node:crypto';
import t from 'tap';
import { NotJsonError } from '#weir/expression/expression';
import { compiler, evaluate, runCompiled, runReference, scopeOf, thrownBy } from './support.js';

process.env.TZ = 'Asia/Tokyo';
const js = compiler('js');
const slowly = (expression, scope) => runReference(expression, scope, { expressionMs: 60_000 });

t.test('digests, ids and locales, on both tiers', async (t) => {
  for (const [source, expected] of [
    ['crypto.hash("sha256", "é")', createHash('sha256').update('é').digest('hex')],
    ['crypto.hash("MD5", Uint8Array.from([255]), "base64")', createHash('md5').update(Buffer.of(255)).digest('base64')],
    ['crypto.hmac("SHA-512", "k", "t", "base64url")', createHmac('sha512', 'k').update('t').digest('base64url')],
    ['/^[\\da-f-]{36}$/.test(crypto.randomUUID()) && crypto.randomUUID() !== crypto.randomUUID()', 'true'],
    ['try { crypto.hash("crc", "a") } catch (error) { error.name }', 'TypeError'],
    ['try { atob("*") } catch (error) { error.name }', 'InvalidCharacterError'],
    ['try { new URL("nowhere") } catch (error) { error instanceof TypeError }', 'true'],
    ['[new Date(0).toLocaleString(), (1234.5).toLocaleString("zz")].join(" ")', '1/1/1970, 12:00:00 AM 1,234.5'],
    ['[3, 1, 2, 10, 7, 9, 8, 4].sort((a, b) => a > b).join()', '1,2,3,4,7,8,9,10'],
  ]) {
    t.strictSame([runCompiled(js(source)), await slowly(js(source))], [expected, expected], source);
  }
  const { error } = await evaluate(js('crypto.hash("sha256", "a", "latin1")'));
  t.match(error.message, /the encoding must be one of hex, base64, base64url/);
  t.equal((await evaluate(js('new TextDecoder("latin1").decode(Uint8Array.of(233))'))).result, 'é');
});

t.test('console.log is shown once, whichever tier ends the run', async (t) => {
  const logOf = async (source) => {
    const lines = [];
    const scope = scopeOf({ response: { body: '{"id":12345678901234567890}' } });
    await evaluate(js(source), { ...scope, log: (line) => lines.push(line) });
    return lines;
  };
  const logging = 'console.log("a", 1, undefined, response.json, new Set([1])); console.error(new Error("e"));';
  for (const ending of ['1', 'typeof [].map', 'new Proxy({}, {})', 'throw 1']) {
    t.strictSame(await logOf(logging + ending), ['a 1 undefined {"id":12345678901234567890} [1]', 'Error: e'], ending);
  }
  const many = await logOf('for (let i = 0; i < 500; i++) console.log("x".repeat(5000))');
  t.strictSame([many.length, many[0].length, many.at(-1)], [101, 2003, '(further lines are left out)']);
  t.equal(runCompiled(js('console.log({ f() {} }); "dropped"')), 'dropped');
});

t.test('a global that does not exist is warned of', async (t) => {
  for (const [source, ...expected] of [
    ['Buffer.from("a").toString("base64")', /^Buffer does not exist.*btoa/],
    ['fetch("https://example.com"); process.env.KEY', /^fetch .*http_request_node/, /^process .*env\.NAME/],
    ['crypto.createHmac("sha256", "k")', /^crypto\.createHmac .*crypto\.hmac\(/],
    ['new Intl.PluralRules()', /^Intl\.PluralRules /],
    ['parseint("1")', /did you mean "parseInt"/],
    ['typeof Buffer === "undefined" ? 1 : Buffer.from("")'],
    ['const fetch = () => 1; list = []; list.push(fetch())'],
  ]) {
    const { warnings } = js(source);
    t.equal(warnings.length, expected.length, source);
    t.match(warnings, expected);
  }
  const names = JSON.parse(await slowly(js('Object.getOwnPropertyNames(eval("globalThis"))')));
  t.strictSame(
    names.filter((name) => js(`${name}.log()`).warnings.some((warning) => warning.startsWith(`${name} `))),
    [],
    'and none that QuickJS has',
  );
});

t.test('.json of a body that is not JSON fails a body rule, unless the program deals with it', async (t) => {
  const scope = () => scopeOf({ request: { body: '' }, response: { status: 503, body: 'a,b' } });
  const strict = (source) => js(source, 'body', { strictJson: true });
  for (const source of [
    'response.json',
    '({ data: response.json })',
    'const { json } = response; [json]',
    'const o = response.json; delete o.a; o',
    'const out = {}; out.data = response.json; "unused"',
    'response.json.a ?? 1',
  ]) {
    const errors = [
      thrownBy(() => runCompiled(strict(source), scope())),
      await slowly(strict(source), scope()).catch((e) => e),
    ];
    t.ok(
      errors.every((error) => error instanceof NotJsonError && error.root === 'response'),
      source,
    );
  }
  for (const [source, expected] of [
    ['response.json ?? "none"', 'none'],
    ['[response.json?.a]', '[null]'],
    ['let o = response.json; if (!o) o = {}; o', '{}'],
    ['Array.isArray(response.json) ? 1 : response.body', 'a,b'],
    ['response.status >= 400 ? response.body : response.json.a', 'a,b'],
    ['try { return response.json } catch (error) { return error.name }', 'SyntaxError'],
    ['request.json', 'null'],
  ]) {
    t.strictSame(
      [runCompiled(strict(source), scope()), await slowly(strict(source), scope())],
      [expected, expected],
      source,
    );
  }
  t.equal(runCompiled(js('response.json === null', 'condition'), scope()), true);
  t.equal(runCompiled(js('response.json', 'body'), scope()), 'null');
});
