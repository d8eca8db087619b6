import fc from 'fast-check';
import t from 'tap';
import { parseSource } from '#weir/config/load';
import { startGateway, tempFile } from '../support/gateway.js';
import { startBackend } from '../support/http.js';

const parse = (bytes) => parseSource(Buffer.from(bytes), 'f.yaml').value;
const withRule = (fields) => `version: 1\napis:\n  - request:\n      - {${fields}}\n`;

t.test('a file loads however it was saved', async (t) => {
  const text = 'version: 1\napis:\n  - id: a\n    description: |\n      Grüße 😀\n      two\n';
  const crlf = text.replaceAll('\n', '\r\n');
  const forms = {
    BOM: `\ufeff${text}`,
    CRLF: crlf,
    'UTF-16LE': Buffer.from(`\ufeff${crlf}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 with no mark': Buffer.from(text, 'utf16le'),
    'JSON with tabs': JSON.stringify(parse(text), null, '\t'),
  };
  for (const [name, bytes] of Object.entries(forms))
    t.strictSame(parse(bytes), { version: 1, apis: [{ id: 'a', description: 'Grüße 😀\ntwo\n' }] }, name);
  t.throws(() => parse(Buffer.from('version: 1\n# café\n', 'latin1')), /^f\.yaml:2:6: this is not UTF-8/);
});

t.test('a syntax error has a position and quotes no secret', async (t) => {
  t.throws(() => parse('version: 1\nversion: 1\n'), /^f\.yaml:2:1: .*unique/);
  t.throws(() => parse('{"version": 1, "apis": ['), /^f\.yaml:1:\d+: /);
  for (const text of [
    'token: !hunter2',
    'token: *hunter2',
    'token: "a" hunter2',
    'token: |hunter2',
    'token: @hunter2',
  ]) {
    t.throws(() => parse(text), /^f\.yaml:1:\d+: (?![\s\S]*hunter2)/, text);
  }
});

t.test('any plain scalar that stands for text is kept as typed', async (t) => {
  const typed = fc.oneof(
    fc.stringMatching(/^[-+]?[0-9][0-9_.eExo]{0,22}$/),
    fc.constantFrom('no', 'True', 'FALSE', '.inf', '.NaN', '2026-01-01'),
  );
  const property = fc.property(typed, (text) => {
    const [{ name, value }] = parse(withRule(`target: query, name: ${text}, value: [${text}]`)).apis[0].request;
    return name === text && value[0] === text;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 3, numRuns: 300 }));
  t.has(parse('clients: [{id: 007, limits: {calls: 10}, portal: true}]').clients[0], {
    id: '007',
    limits: { calls: 10 },
    portal: true,
  });
});

t.test('an alias or a merged key does not change what a value means', async (t) => {
  const { apis, policies } = parse(`apis:
  - request:
      - {target: header, value: &n 1000}
      - &body {target: body}
      - {<<: *body, value: [1, 2]}
policies: [{limits: [{requests: *n}]}]`);
  t.strictSame(
    [apis[0].request[0].value, apis[0].request[2].value, policies[0].limits[0].requests],
    ['1000', [1, 2], 1000],
  );
});

t.test('values reach the wire as typed', async (t) => {
  const backend = await startBackend(t);
  const file = tempFile(
    'weir.yaml',
    `version: 1
apis:
  - id: a
    basePath: /
    upstream: ${backend.url}
    auth: none
    request:
      - {action: add, target: header, name: X-Code, value: &code 010}
      - {action: add, target: header, name: X-Code, value: [*code, 1.10, no, 1e3]}
      - {action: add, target: query, name: v, value: 1.10}
      - {action: add, target: body, value: {price: 1.10, 2: 9007199254740993, zip: 010, on: true, none: null}}
`,
  );
  const gateway = await startGateway(t, file);
  await gateway.call({ method: 'POST' });
  const { lines, url, text, headers } = backend.last;
  t.strictSame([lines('x-code'), url], [['010', '010', '1.10', 'no', '1e3'], '/?v=1.10']);
  t.strictSame(
    [text, headers['content-type']],
    ['{"price":1.10,"2":9007199254740993,"zip":"010","on":true,"none":null}', 'application/json'],
  );
  await gateway.call({ method: 'POST', headers: { 'content-type': 'application/vnd.api+json' } });
  t.equal(backend.last.headers['content-type'], 'application/vnd.api+json', 'a JSON type is kept');
});
