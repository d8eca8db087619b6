import { randomBytes } from 'node:crypto';
import zlib from 'node:zlib';
import t from 'tap';
import { rule, runCases } from '../support/cases.js';

const body = (action, fields) => rule(action, 'body', fields);
const shout = (side) => ({ [side]: [body('replace', { js: `${side}.body.toUpperCase()` })] });
const chunked = { 'transfer-encoding': 'chunked' };
const huge = randomBytes(3 << 20);
const rows = JSON.stringify(Array.from({ length: 9000 }, (_, id) => ({ id, name: `é${id}`, secret: 'x' })));

const recoded = (encoding, encode, decode) => ({
  api: shout('response'),
  answer: { headers: { 'content-encoding': encoding }, body: encode('größe') },
  check(t, { got }) {
    t.same([got.headers['content-encoding'], decode(got.body).toString()], [encoding, 'GRÖSSE']);
    t.equal(Number(got.headers['content-length']), got.body.length);
  },
});

const charset = (type, bytes, js, typeAfter, bytesAfter) => ({
  api: { response: [body('replace', { js })] },
  answer: { headers: { 'content-type': type }, body: bytes },
  check: (t, { got }) => t.same([got.headers['content-type'], got.body], [typeAfter, bytesAfter]),
});

const refused = (send, status, code) => ({
  api: shout('request'),
  send,
  check: (t, { got, sent }) => t.same([got.status, got.json.code, sent], [status, code, undefined]),
});

const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const LATIN = 'text/plain; charset=ISO-8859-1';

await runCases(
  t,
  {
    gzip: recoded('gzip', zlib.gzipSync, zlib.gunzipSync),
    brotli: recoded('br', zlib.brotliCompressSync, zlib.brotliDecompressSync),
    deflate: recoded('deflate', zlib.deflateSync, zlib.inflateSync),
    'deflate with no wrapper': recoded('deflate', zlib.deflateRawSync, zlib.inflateRawSync),
    'stacked codings': recoded(
      'gzip, br',
      (text) => zlib.brotliCompressSync(zlib.gzipSync(text)),
      (bytes) => zlib.gunzipSync(zlib.brotliDecompressSync(bytes)),
    ),

    'a charset is kept': charset(LATIN, latin1('é'), 'response.body.toUpperCase()', LATIN, latin1('É')),
    'a charset that cannot hold the result gives way': charset(
      LATIN,
      latin1('é'),
      'response.body + "€"',
      'text/plain; charset=utf-8',
      Buffer.from('é€'),
    ),
    'UTF-16 is known by its mark': charset(
      'text/plain',
      utf16('é'),
      'response.body + "😀"',
      'text/plain',
      utf16('é😀'),
    ),
    'a UTF-8 mark does not break JSON': charset(
      'application/json',
      Buffer.from('\ufeff[1]'),
      'JSON.parse(response.body).concat(2)',
      'application/json',
      Buffer.from('[1,2]'),
    ),
    'bytes with no charset survive': charset(
      'image/png',
      latin1('\x89\xff\x00'),
      'response.body + "!"',
      'image/png',
      latin1('\x89\xff\x00!'),
    ),

    'bytes with no type are not called text': {
      api: { response: [body('replace', { js: 'response.body + "!"' })] },
      answer: (_, response) => void response.end(latin1('\x89\xff')),
      check: (t, { got }) => t.same([got.headers['content-type'], got.body], [undefined, latin1('\x89\xff!')]),
    },
    'isJson gives a JSON type only where there is none': {
      api: { request: [body('replace', { template: '[1]', isJson: true })] },
      send: { body: 'a=1', headers: { 'content-type': 'text/plain' } },
      async check(t, { sent, again }) {
        t.equal(sent.headers['content-type'], 'application/json');
        const headers = { 'content-type': 'application/ld+json' };
        t.match((await again({ headers })).sent.headers, headers);
      },
    },
    'a new type does not inherit the old charset': {
      api: { response: [body('replace', { js: '[response.body]', contentType: 'application/json' })] },
      answer: { headers: { 'content-type': LATIN }, body: latin1('é') },
      check: (t, { got }) => t.same(got.json, ['é']),
    },
    'a body that a response rule reads is decoded before forwarding': {
      api: { response: [rule('add', 'header', { name: 'x', js: 'request.body' })] },
      send: { body: 'plain', headers: { 'content-encoding': 'gzip' } },
      check: (t, { got, sent }) => t.same([got.status, sent], [400, undefined]),
    },
    'a header rule that reads the body only removes on a 304': {
      api: { response: [rule('replace', 'header', { name: 'x-id', js: 'JSON.parse(response.body).id' })] },
      answer: { status: 304, headers: { 'x-id': 'internal' } },
      check: (t, { got }) => t.same([got.status, got.headers['x-id']], [304, undefined]),
    },
    'a stream that dies before its first byte is a 502': {
      answer(_, response) {
        response.flushHeaders();
        setTimeout(() => response.destroy(), 50);
      },
      check: (t, { got }) => t.equal(got.status, 502),
    },
    'broken gzip': refused({ body: 'plain', headers: { 'content-encoding': 'gzip' } }, 400, 'invalid_request'),
    'JSON that is not UTF-8': refused(
      { body: latin1('"\xe9"'), headers: { 'content-type': 'application/json' } },
      400,
      'invalid_request',
    ),
    'an unknown coding': refused(
      { body: 'x', headers: { 'content-encoding': 'compress' } },
      415,
      'unsupported_encoding',
    ),
    'an unknown charset': refused(
      { body: 'x', headers: { 'content-type': 'text/plain; charset=klingon' } },
      415,
      'unsupported_encoding',
    ),
    'one byte over the limit': refused({ body: Buffer.alloc((1 << 20) + 1) }, 413, 'body_too_large'),
    'one byte over it once inflated': refused(
      { body: zlib.gzipSync(Buffer.alloc((1 << 20) + 1)), headers: { 'content-encoding': 'gzip' } },
      413,
      'body_too_large',
    ),
    'exactly the limit': {
      api: shout('request'),
      send: { body: 'a'.repeat(1 << 20), headers: chunked },
      check: (t, { sent }) => t.ok(sent.text === 'A'.repeat(1 << 20)),
    },
    'a reply over the limit': {
      api: shout('response'),
      answer: (_, response) => void response.write(huge, () => response.end()),
      check: (t, { got }) => t.same([got.status, got.json.code], [502, 'upstream_invalid']),
    },
    'a reply cut short lets nothing out': {
      api: shout('response'),
      answer: (_, response) =>
        void response.writeHead(200, { 'content-length': 99 }).write('secret', () => response.destroy()),
      check: (t, { got }) => t.same([got.status, /secret/i.test(got.text)], [502, false]),
    },

    'a rule whose condition is false buffers nothing': {
      api: { response: [body('replace', { when: 'response.status == 404', js: 'response.body' })] },
      answer: { body: huge, headers: { etag: '"kept"' } },
      check: (t, { got }) => t.same([got.body.equals(huge), got.headers.etag], [true, '"kept"']),
    },
    'a slow-tier header rule leaves the body streaming': {
      api: { response: [rule('add', 'header', { name: 'x', js: 'class A {}; A.name' })] },
      answer: { body: huge },
      check: (t, { got }) => t.same([got.body.equals(huge), got.headers.x], [true, 'A']),
    },
    'a body that is only read goes on byte for byte': {
      api: { request: [rule('add', 'header', { name: 'x-size', js: 'request.body.length' })] },
      send: { body: zlib.gzipSync('four', { level: 9 }), headers: { 'content-encoding': 'gzip' } },
      check: (t, { sent }) => t.same([sent.headers['x-size'], sent.body], ['4', zlib.gzipSync('four', { level: 9 })]),
    },
    'a literal takes the place of a body of any size': {
      api: { response: [body('replace', { value: { ok: true } })] },
      answer: { body: huge, headers: { 'content-type': 'image/png', etag: '"old"', digest: 'sha-256=x' } },
      check(t, { got }) {
        t.equal(got.text, '{"ok":true}');
        t.has(got.headers, { 'content-type': 'application/json', etag: undefined, digest: undefined });
      },
    },
    'add looks at a chunked request before deciding': {
      api: { request: [body('add', { value: 'filled' })] },
      send: { method: 'POST', headers: chunked },
      async check(t, { sent, again }) {
        t.equal(sent.text, 'filled');
        t.ok((await again({ body: huge })).sent.body.equals(huge));
      },
    },
    'add looks at a chunked reply before deciding': {
      api: { response: [body('add', { value: 'filled' })] },
      answer: (request, response) => void response.writeHead(200, chunked).end(request.url === '/p' ? undefined : huge),
      async check(t, { got, again }) {
        t.equal(got.text, 'filled');
        t.ok((await again({ path: '/full' })).got.body.equals(huge));
      },
    },
    'remove drops the body and its description': {
      api: { request: [body('remove')] },
      send: { body: zlib.gzipSync('x'), headers: { 'content-encoding': 'gzip', 'content-type': 'text/plain' } },
      check: (t, { sent }) =>
        t.same([sent.text, sent.headers['content-encoding'], sent.headers['content-type']], ['', undefined, undefined]),
    },
    'a large body goes through every rule, in all three languages': {
      api: {
        response: [
          body('replace', { jq: '.response.json | map(del(.secret))' }),
          body('replace', { js: 'response.json.slice(-1)' }),
          body('replace', { template: '{"last": {{ first(response.json) }}}' }),
          rule('add', 'header', { name: 'x-size', js: 'response.body.length' }),
        ],
      },
      answer: { body: rows },
      check: (t, { got }) =>
        t.same([got.json, got.headers['x-size']], [{ last: { id: 8999, name: 'é8999' } }, String(got.text.length)]),
    },
    'a skipped rule leaves the previous result': {
      api: {
        response: [
          body('replace', { value: 'first' }),
          body('replace', { jq: '.response.body | fromjson', onError: 'skip' }),
        ],
      },
      check: (t, { got }) => t.equal(got.text, 'first'),
    },
    'HEAD does not describe a body that GET would not give': {
      api: shout('response'),
      send: { method: 'HEAD' },
      answer: { headers: { 'content-length': '500', etag: '"old"' } },
      check: (t, { got }) =>
        t.same([got.status, got.headers['content-length'], got.headers.etag], [200, undefined, undefined]),
    },
    'only decodable codings are offered': {
      api: shout('response'),
      send: { headers: { 'accept-encoding': 'zstd, br;q=0.5, *', range: 'bytes=0-1' } },
      async check(t, { sent, again }) {
        t.has(sent.headers, { 'accept-encoding': 'br;q=0.5', range: undefined });
        t.equal((await again({ headers: {} })).sent.headers['accept-encoding'], 'identity');
      },
    },
  },
  { args: ['--max-body', '1MiB'] },
);
