import t from 'tap';
import { decodeZstd, encodeZstd } from '#weir/body/zstd';
import { rule, runCases } from '../support/cases.js';

const URL_ENCODED = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data; boundary=cut; charset=utf-8';
const post = (type, body, headers) => ({ method: 'POST', headers: { 'content-type': type, ...headers }, body });
const replace = (fields) => [rule('replace', 'body', { contentType: 'application/json', ...fields })];
const part = (disposition, content, type) =>
  Buffer.concat([
    Buffer.from(
      `--cut\r\nContent-Disposition: form-data; ${disposition}\r\n${type ? `Content-Type: ${type}\r\n` : ''}\r\n`,
    ),
    Buffer.from(content),
    Buffer.from('\r\n'),
  ]);
const parts = (...all) => Buffer.concat([...all, Buffer.from('--cut--\r\n')]);
const image = Buffer.from([0xff, 0xfe, 0x00, 0x89, 0xc3, 0x28]);
const upload = (file) =>
  parts(
    part('name="title"', 'größe'),
    part('name="photo"; filename="é.png"', file, 'image/png'),
    part('name="title"', ''),
  );
const uploaded = (size) => ({ title: ['größe', ''], photo: { filename: 'é.png', contentType: 'image/png', size } });

const becomes = (fields, send, json) => ({
  api: { request: replace(fields) },
  send,
  check: (t, { sent }) => t.strictSame(sent?.json, json),
});
const refused = (js, send, detail) => ({
  api: { request: replace({ js }) },
  send,
  check(t, { got, sent }) {
    t.same([got.status, got.json.code, sent], [400, 'invalid_request', undefined]);
    t.match(got.json.detail, detail);
  },
});
const badXml = (text, detail) => refused('request.xml', post('text/xml', text), detail);
const echoed = (type) => ({
  api: { request: [rule('replace', 'body', { js: 'request.body' })] },
  send: post(type, image),
  check: (t, { sent }) => t.same([sent?.body, sent?.headers['content-type']], [image, type]),
});
const form = post(URL_ENCODED, 'a=b+c&t=1&t=%C3%A9&&__proto__=x&bare');
const fields = JSON.parse('{"a":"b c","t":["1","é"],"__proto__":"x","bare":""}');
const xml = `<?xml version="1.0"?><!DOCTYPE r SYSTEM "r.dtd">
<s:r xmlns:s="urn:s" id="7">
  <zip>0150</zip><n> a</n><n>b&amp;<![CDATA[<c>]]></n><e/><p unit="kg">5</p><!-- note -->
</s:r>`;
const data = {
  's:r': {
    '@xmlns:s': 'urn:s',
    '@id': '7',
    zip: '0150',
    n: [' a', 'b&<c>'],
    e: '',
    p: { '@unit': 'kg', '#text': '5' },
  },
};

await runCases(t, {
  'a form in JavaScript': becomes({ js: 'request.form' }, form, fields),
  'a form in jq': becomes({ jq: '.request.form' }, form, fields),
  'a form on the slow tier': becomes({ js: 'new Proxy(request, {}).form' }, form, fields),
  'a template sees the first of a repeated field': becomes({ template: '[{{ request.form.t }}]' }, form, [1]),
  'a form in another charset': becomes({ js: 'request.form' }, post(`${URL_ENCODED}; charset=iso-8859-1`, 'a=%E9'), {
    a: 'é',
  }),
  'another body is no form': becomes(
    { js: '[request.form ?? null, request.xml ?? null]' },
    post('application/json', '{}'),
    [null, null],
  ),
  'a message read whole has only the format that it is in': becomes(
    { js: 'Object.keys(request).filter((key) => key === "form" || key === "xml")' },
    post('text/xml', '<broken'),
    ['xml'],
  ),
  'a multipart form': becomes({ js: 'request.form' }, post(MULTIPART, upload(image)), uploaded(6)),
  'a large one, in the pool': becomes(
    { jq: '.request.form' },
    post(MULTIPART, upload(Buffer.alloc(3e6, image))),
    uploaded(3e6),
  ),
  'an upload that is only read goes on unchanged': {
    api: { request: [rule('add', 'header', { name: 'x-size', template: '{{ request.form.photo.size }}' })] },
    send: post(MULTIPART, upload(image)),
    check: (t, { sent }) => t.same([sent.headers['x-size'], sent.body], ['6', upload(image)]),
  },
  'an image that names a charset': echoed('image/png; charset=utf-8'),
  'bytes that name an unknown charset': echoed('application/pdf; charset=binary'),
  'a million fields': refused('request.form', post(URL_ENCODED, 'a=1&'.repeat(1e6)), /more than 10000 fields/),
  'too many parts': refused(
    'request.form',
    post(MULTIPART, parts(...Array(10_001).fill(part('name="a"', '')))),
    /more than 10000/,
  ),
  'a multipart form that is cut short': refused(
    'request.form',
    post(MULTIPART, part('name="a"', '1')),
    /not a valid multipart/,
  ),

  XML: becomes({ js: 'request.xml' }, post('application/soap+xml', xml), data),
  'XML in the charset that it declares': becomes(
    { jq: '.request.xml' },
    post('text/xml', Buffer.from('<?xml version="1.0" encoding="windows-1251"?><r>\xe4\xe0</r>', 'latin1')),
    { r: 'да' },
  ),
  'an XML reply': {
    api: { response: replace({ jq: '.response.xml' }) },
    answer: { headers: { 'content-type': 'text/xml' }, body: xml },
    check: (t, { got }) => t.strictSame(got.json, data),
  },
  'a reply that is not the XML it claims to be': {
    api: { response: replace({ jq: '.response.xml' }) },
    answer: { headers: { 'content-type': 'text/xml' }, body: '<a><b></a>' },
    check: (t, { got }) => t.same([got.status, got.json.code], [502, 'upstream_invalid']),
  },
  entities: badXml('<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><r>&b;</r>', /declares entities/),
  'an entity that is not declared': badXml('<r>&secret;</r>', /not well-formed XML at line 1/),
  'deep nesting': badXml('<a>'.repeat(1e6), /more than 200 levels/),
  'a million elements': badXml(`<r>${'<a/>'.repeat(1e6)}</r>`, /more than 500000 elements/),

  'zstd is decoded and encoded again': {
    api: { response: replace({ jq: '.response.json | del(.secret)' }) },
    answer: { headers: { 'content-encoding': 'zstd' }, body: encodeZstd(Buffer.from('{"a":1,"secret":2}')) },
    check: (t, { got }) =>
      t.same([got.headers['content-encoding'], String(decodeZstd(got.body, 100))], ['zstd', '{"a":1}']),
  },
  'a zstd bomb': {
    api: { request: replace({ js: 'request.json' }) },
    send: post('application/json', Buffer.concat(Array(1000).fill(encodeZstd(Buffer.alloc(4 << 20)))), {
      'content-encoding': 'zstd',
    }),
    check: (t, { got }) => t.same([got.status, got.json.code], [413, 'body_too_large']),
  },
});
