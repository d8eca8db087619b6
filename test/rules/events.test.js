import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { Readable } from 'node:stream';
import zlib from 'node:zlib';
import t from 'tap';
import { rule, runCases } from '../support/cases.js';
import { startGateway } from '../support/gateway.js';
import { sleep, startBackend, until } from '../support/http.js';

const SSE = { 'content-type': 'text/event-stream' };
const NDJSON = { 'content-type': 'application/x-ndjson' };
const dropCost = rule('replace', 'event', { when: 'event.data != "[DONE]"', jq: '.event.json | del(.cost)' });
const becomes = (response, headers, body, expected) => ({
  api: { response },
  answer: { headers, body },
  check: (t, { got }) => t.strictSame([got.status, got.text], [200, expected]),
});

const backend = await startBackend(t);
const apis = [{ id: 'a', basePath: '/', upstream: backend.url, auth: 'none', response: [dropCost] }];
const gateway = await startGateway(t, { apis }, { args: ['--max-body', '1MiB'] });

await runCases(t, {
  'comments, ids, line endings and events that are passed over stay as they are': becomes(
    [dropCost],
    SSE,
    ': hi\r\n\r\nid:1\r\nevent: a\r\ndata: {"n":12345678901234567890,\r\ndata: "cost":1}\r\n\r\ndata:[DONE]\r\n\r\n',
    ': hi\r\n\r\nid:1\r\nevent: a\r\ndata: {"n":12345678901234567890}\r\n\r\ndata:[DONE]\r\n\r\n',
  ),
  'an event is removed by its name': becomes(
    [rule('remove', 'event', { when: 'event.name == "debug"' })],
    SSE,
    'event: debug\ndata: x\n\ndata: a\n\n',
    'data: a\n\n',
  ),
  'a last event with no blank line is edited too': becomes([dropCost], SSE, 'data: {"cost":1}', 'data: {}'),
  'each rule sees the one before it, on the slow tier too': becomes(
    [dropCost, rule('replace', 'event', { js: 'function* keys() { yield* Object.keys(event.json) } [...keys()]' })],
    NDJSON,
    '{"a":1,"cost":2}\n\n{"b":1}\n',
    '["a"]\n\n["b"]\n',
  ),
  'a later body rule cannot bring back what an event rule removed': becomes(
    [
      dropCost,
      rule('replace', 'body', { js: 'response.body + "end"' }),
      rule('replace', 'event', { js: 'event.data + "!"' }),
    ],
    NDJSON,
    '{"a":1,"cost":2}\n',
    '{"a":1}!\nend!',
  ),
  'onError: skip passes an event on': becomes([{ ...dropCost, onError: 'skip' }], SSE, 'data: x\n\n', 'data: x\n\n'),
  'an empty event is a heartbeat': becomes([dropCost], SSE, 'id: 1\ndata:\n\n', 'id: 1\ndata:\n\n'),
  'NDJSON keeps its charset': {
    api: { response: [dropCost] },
    answer: {
      headers: { 'content-type': 'application/fhir+ndjson; charset=latin1' },
      body: Buffer.from('{"é":1,"cost":1}\n', 'latin1'),
    },
    check: (t, { got }) => t.equal(got.body.toString('latin1'), '{"é":1}\n'),
  },
  'a reply that is no stream is left alone': becomes([dropCost], {}, '{"cost": 1}', '{"cost": 1}'),
});

async function open() {
  const [response] = await once(http.get({ host: '127.0.0.1', port: gateway.port, agent: false }), 'response');
  return response;
}

async function textUntilCut(stream) {
  let text = '';
  const cut = await stream
    .forEach((chunk) => {
      text += chunk;
    })
    .then(
      () => false,
      () => true,
    );
  return { text, cut };
}

for (const [coding, compress, expand] of [
  ['gzip', zlib.createGzip, zlib.createGunzip],
  ['br', zlib.createBrotliCompress, zlib.createBrotliDecompress],
]) {
  t.test(`a ${coding} stream's event arrives before the next is sent`, async (t) => {
    const source = compress();
    backend.answer = (_, response) => {
      source.pipe(response.writeHead(200, { ...SSE, 'content-encoding': coding, etag: '"1"' }));
      source.write('data: {"t":1,"cost":1}\n\n');
      source.flush();
    };
    const response = await open();
    t.strictSame([response.headers['content-encoding'], response.headers.etag], [coding, undefined]);
    const events = response.pipe(expand());
    t.equal(String(await once(events, 'data')), 'data: {"t":1}\n\n');
    source.end('data: [DONE]\n\n');
    t.strictSame(await textUntilCut(events), { text: 'data: [DONE]\n\n', cut: false });
  });
}

t.test('a failure or an event over the limit ends the stream with its reason, and nothing unedited', async (t) => {
  for (const [bad, reason] of [
    ['{"cost":', /"code":"expression_failed"/],
    [`{"cost":"${'9'.repeat(2 << 20)}"}`, /over the limit of 1048576 bytes/],
  ]) {
    backend.answer = { headers: SSE, body: `data: {"t":1}\n\ndata: ${bad}\n\ndata: {"t":2}\n\n` };
    const { text, cut } = await textUntilCut(await open());
    t.match(text, /^data: \{"t":1\}\n\nevent: error\ndata: \{.*\}\n\n$/);
    t.match(text, reason);
    t.strictSame([cut, text.includes('cost')], [true, false]);
  }
});

t.test('a long stream waits for its reader, in level memory', async (t) => {
  const piece = `data: {"t":"${'word '.repeat(4000)}","cost":1}\n\n`;
  const count = Math.floor((Number(process.env.STREAM_MIB ?? 256) * 2 ** 20) / piece.length);
  let sent = 0;
  function* events() {
    for (; sent < count; sent++) yield piece;
  }
  backend.answer = (_, response) => void Readable.from(events()).pipe(response.writeHead(200, SSE));
  const status = () => fs.readFileSync(`/proc/${gateway.workerPids()[0]}/status`, 'utf8');
  const peak = () => Number(/VmHWM:\s*(\d+)/.exec(status())[1]) / 1024;
  const before = peak();
  const response = await open();
  await until(async () => {
    const earlier = sent;
    await sleep(300);
    return sent === earlier;
  });
  t.ok(sent < count / 4, `the backend was held at ${sent} of ${count} events`);
  let size = 0;
  for await (const chunk of response) size += chunk.length;
  t.equal(size, count * (piece.length - ',"cost":1'.length));
  t.ok(peak() - before < 128, `memory rose by ${Math.round(peak() - before)} MiB`);
});
