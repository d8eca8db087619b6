import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import t from 'tap';
import { ExpressionError } from '#weir/expression/expression';
import { markupOf } from '#weir/expression/template/markup';
import { compiler, runCompiled, scopeOf, thrownBy } from '../support.js';

const template = compiler('template');
const PIECES = [...'<>&"\']=+%; \t\r\né', '😀', ']]>', '<![CDATA[', '-->', '&amp;'];
const awkward = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join(''));

function render(source, kind, { v = 'a&b <c>', w = '', body = '<b>&amp;</b>', type } = {}) {
  const request = { body, headers: type && { 'content-type': type } };
  const expression = template(
    source.replace(/\b[VW]\b/g, (name) => `path.params.${name}`),
    'body',
    { escape: kind },
  );
  return String(runCompiled(expression, scopeOf({ request, params: { V: v, W: w } })));
}

function readXml(xml) {
  const seen = { tags: [], text: '' };
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => seen.tags.push([name, { ...attributes }]));
  for (const event of ['text', 'cdata']) parser.on(event, (text) => (seen.text += text));
  parser.write(xml).close();
  return seen;
}

t.test('a parser reads back the very values', async (t) => {
  const property = fc.property(awkward, awkward, (v, w) => {
    const xml = render(`<a x="{{ V }}" y='>{{ W }}'><!-- <![CDATA[ -->{{ V }}{{ W }}</a>`, 'xml', { v, w });
    const [c, d] = [v, w].map((text) => text.replaceAll('\r', ''));
    const cdata = render('<a><![CDATA[{{ V }}{{ W }}>]]>{{ V }}</a>', 'xml', { v: c, w: d });
    const form = new URLSearchParams(render('a={{ V }}&b={{ W | urlEncode }}', 'form', { v, w }));
    return (
      JSON.stringify([readXml(xml), readXml(cdata), [...form].flat()]) ===
      JSON.stringify([
        { tags: [['a', { x: v, y: `>${w}` }]], text: v + w },
        { tags: [['a', {}]], text: `${c}${d}>${c}` },
        ['a', v, 'b', w],
      ])
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 5, numRuns: 400 }));
  t.type(
    thrownBy(() => render('<a>{{ V }}</a>', 'xml', { v: '\0' })),
    ExpressionError,
  );
});

t.test('each value is escaped once', async (t) => {
  for (const [kind, source, result] of [
    ['xml', '<a>{{ raw(V) }}|{{ request.body }}</a>', '<a>a&b <c>|<b>&amp;</b></a>'],
    ['xml', '{{ request.body | substring(0, 3) }}{{ upper(request.body) | len }}', '&lt;b&gt;12'],
    ['xml', '{{ W ? V : raw("<none/>") }}{{ W || request.body }}', '<none/><b>&amp;</b>'],
    ['xml', '{{ raw("<i>") ~ V ~ "</i>" }}', '<i>a&amp;b &lt;c&gt;</i>'],
    ['xml', '{{ W | default("R&D") }} {{ [1, "<"] }} {{ 0 }} {{ null }}', 'R&amp;D [1,&quot;&lt;&quot;] 0 '],
    ['xml', '<a href="?{{ buildQuery({"a": 1, "b": 2}) }}"/>', '<a href="?a=1&amp;b=2"/>'],
    ['form', 'a={{ V | urlEncode }}&{{ buildQuery({"b": V}) }}', 'a=a%26b%20%3Cc%3E&b=a%26b%20%3Cc%3E'],
    ['form', 'a={{ V | urlEncode | replace("%20", "+") }}', 'a=a%26b+%3Cc%3E'],
    ['form', 'a=1{{ V ? "&q=" ~ urlEncode("x y") ~ V : "" }}', 'a=1&q=x%20ya%26b%20%3Cc%3E'],
    ['form', '{{ request.body }}&a={{ 1e+30 }}', '<b>&amp;</b>&a=1e%2B30'],
    ['form', '{"a": "{{ V }}", "b": {{ raw("1,2") }}}', '{"a": "a&b <c>", "b": "1,2"}'],
    [undefined, '<a>{{ V }}</a>', '<a>a&b <c></a>'],
  ]) {
    t.equal(render(source, kind), result, source);
  }
});

t.test("without a type of its own, a body is escaped for its message's", async (t) => {
  for (const [source, type, result] of [
    ['<a>{{ V }}</a>', 'application/soap+xml; charset=utf-8', '<a>a&amp;b &lt;c&gt;</a>'],
    ['a={{ V }}', 'application/x-www-form-urlencoded', 'a=a%26b%20%3Cc%3E'],
    ['a={{ V }}', 'text/plain', 'a=a&b <c>'],
    ['a={{ V }}', undefined, 'a=a&b <c>'],
  ]) {
    t.equal(render(source, 'request', { type }), result, `${source} as ${type}`);
  }
  t.strictSame(['TEXT/XML', 'application/json; a=b/xml', 'text/xmlish'].map(markupOf), ['xml', undefined, undefined]);
});
