import fc from 'fast-check';
import t from 'tap';
import { CompileError, ExpressionError } from '#weir/expression/expression';
import { compiler, runCompiled, scopeOf, thrownBy } from '../as-text.js';

const template = compiler('template');
const SEEDED = { seed: 3, numRuns: 500 };
const PIECES = [
  '"',
  '\\',
  '/',
  '..',
  '.',
  '%2e',
  '%',
  '?',
  '&',
  '=',
  '#',
  '@',
  ':',
  ' ',
  '\n',
  '\0',
  ',',
  '{',
  '}',
  '1',
  'é',
  '😀',
];
const awkward = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join(''));

function render(source, destination, { v = '', path = '/v1/a%2Fb', rest = '', env } = {}) {
  const scope = scopeOf({ request: { path }, params: { v, rest }, env });
  const expression = template(source.replace(/\bV\b/g, 'path.params.v'), destination, { restParams: ['rest'] });
  return runCompiled(expression, scope);
}

t.test('in a JSON body a value stays one value', async (t) => {
  const parsedOrItself = (text) => (thrownBy(() => JSON.parse(text)) ? text : JSON.parse(text));
  fc.assert(
    fc.property(fc.oneof(awkward, fc.json()), (v) => {
      const text = render('\n{"a\\"": "<{{ V }}>\\\\", "b": {{ V }}, "c": {{ jsonEncode(V) }}}', 'body', { v });
      return JSON.stringify(JSON.parse(text)) === JSON.stringify({ 'a"': `<${v}>\\`, b: parsedOrItself(v), c: v });
    }),
    SEEDED,
  );
  t.equal(render('[{{ null }}, "{{ null }}", {{ V }}, "{{ ["x"] }}"]', 'body'), '[null, "", "", "[\\"x\\"]"]');
  t.equal(render('[{{ V }}]', 'body', { v: '{"n": 1.0}' }), '[{"n": 1.0}]', 'JSON goes in as it is');
  t.equal(render('say "{{ V }}"', 'body', { v: '"' }), 'say """', 'other bodies are not escaped');
  t.type(
    thrownBy(() => template('["\\{{ 1 }}"]', 'body')),
    CompileError,
  );
});

t.test('paths', async (t) => {
  for (const [source, expected] of [
    ['/v2{{ request.path }}', '/v2/v1/a%2Fb'],
    ['{{ request.raw.path }}', '/shop/v1/a%2Fb'],
    ['/u/{{ V }}?by={{ V }}', '/u/x%2Fy%3F?by=x%2Fy%3F'],
    ['/é #/{{ "a/b" }}/{{ [1] }}', '/%C3%A9%20%23/a%2Fb/%5B1%5D'],
    ['{{ replace(request.path, "/v1", "/v2") }}', '/v2/a%2Fb'],
    ['{{ "/api ?" ~ request.path ~ "/" ~ V }}', '/api%20%3F/v1/a%2Fb/x%2Fy%3F'],
    ['{{ "/" ~ V ~ request.path }}', '/x%2Fy%3F/v1/a%2Fb'],
    ['{{ replace(request.path, "v1", V) }}', '/x%2Fy%3F/a%2Fb'],
    ['/{{ default(V, request.path) }}', '/x%2Fy%3F'],
    ['/{{ request.path == "" ? 1 : V }}', '/x%2Fy%3F'],
    ['/{{ split(request.path, "/")[2] }}', '/a%2Fb'],
    ['{{ padRight(request.path, 10) }}', '/v1/a%2Fb%20'],
    ['{{ request.path ~ [V] }}', '/v1/a%2Fb[%22x%2Fy%3F%22]'],
    ['{{ substring(request.path, 0, 7) }}', '/v1/a%252'],
    ['/{{ base64Decode(base64Encode(request.path)) }}', '/%2Fv1%2Fa%252Fb'],
    ['/?u={{ urlEncode(V) }}&{{ buildQuery({"a": V, "b": 1}) }}', '/?u=x%2Fy%3F&a=x%2Fy%3F&b=1'],
  ]) {
    t.equal(render(source, 'path', { v: 'x/y?' }), expected, source);
  }
  t.equal(render('/?from={{ request.path }}', 'path', { path: '/a&admin=1' }), '/?from=/a%26admin%3D1');
  const rest = (given) => render('/f/{{ path.params.rest }}', 'path', given);
  t.equal(
    rest({ path: '/files/a%2fb/c%20d/', rest: 'a/b/c d/' }),
    '/f/a%2fb/c%20d/',
    "a rest parameter keeps the caller's bytes",
  );
  t.equal(rest({ path: '/other', rest: 'a/b?' }), '/f/a/b%3F');
});

t.test('no value makes a dot segment', async (t) => {
  for (const [source, v] of [
    ['/a/{{ V }}/b', '..'],
    ['/a/{{ V }}', '.'],
    ['/a/.{{ V }}?x', '.'],
    ['{{ request.path ~ "/" ~ V }}', '..'],
    ['/{{ V }}{{ V }}', '.'],
  ]) {
    t.type(
      thrownBy(() => render(source, 'path', { v })),
      ExpressionError,
      source,
    );
  }
  t.type(
    thrownBy(() => render('{{ replace(request.path, V, "") }}', 'path', { path: '/%2Ex./b', v: 'x' })),
    ExpressionError,
  );
  t.equal(render('/{{ V }}.?q=/{{ V }}', 'path', { v: '..' }), '/...?q=/..');
  t.type(
    thrownBy(() => template('/a/../b', 'path')),
    CompileError,
  );
});

t.test('however it is mixed with the path, a value adds no segment, parameter or host', async (t) => {
  const sources = [
    '{{ request.path }}/{{ V }}',
    '{{ concat(request.path, "/", V) }}',
    '{{ join([request.path, V], "/") }}',
    '{{ request.path }}/{{ V || (false && request.path) || "x" }}',
    '{{ lower(trim(request.path ~ "/" ~ (true ? V : ""))) }}',
    '{{ replace(request.path ~ "/_", "_", V) }}',
    '{{ join(merge(split(request.path, "/"), split(V, "_")), "/") }}',
  ];
  let rendered = 0;
  fc.assert(
    fc.property(fc.constantFrom(...sources), awkward, (source, v) => {
      const write = () => new URL(render(`http://backend${source}?q={{ V }}`, 'url', { v, path: '/p' }));
      if (v === '.' || v === '..') return thrownBy(write) instanceof ExpressionError;
      const { host, pathname, searchParams, hash } = write();
      rendered++;
      return (
        host === 'backend' &&
        hash === '' &&
        /^\/p\/[^/]*$/.test(pathname) &&
        searchParams.size === 1 &&
        searchParams.get('q') === v
      );
    }),
    SEEDED,
  );
  t.ok(rendered > 400);
});

t.test('the host of a URL comes from the configuration', async (t) => {
  const env = { BASE: 'https://b.example/v1', HOST: 'h.example', HALF: 'http:/' };
  t.equal(render('{{ env.BASE }}/o/{{ V }}', 'url', { env, v: 'a/b' }), 'https://b.example/v1/o/a%2Fb');
  t.equal(render('http://{{ env.HOST }}:81{{ request.path }}', 'url', { env }), 'http://h.example:81/v1/a%2Fb');
  t.equal(render('{{ V ? "http://a" : env.BASE }}?x', 'url', { env, v: '1' }), 'http://a?x');
  for (const source of [
    '{{ V }}',
    'http://{{ V }}/',
    'http://a.{{ V }}/',
    'http://a:{{ V }}',
    'http://{{ request.path }}',
    'http://{{ substring(env.HOST, V) }}',
  ]) {
    t.type(
      thrownBy(() => render(source, 'url')),
      CompileError,
      source,
    );
  }
  for (const source of [
    'http://{{ env.HOST }}{{ V }}',
    'http://a{{ request.path }}{{ V }}',
    '{{ env.HALF }}/{{ V }}',
    '{{ env.UNSET }}/{{ V }}',
  ]) {
    t.type(
      thrownBy(() => render(source, 'url', { env, path: '', v: '.other' })),
      ExpressionError,
      source,
    );
  }
});
