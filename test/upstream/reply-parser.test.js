import t from 'tap';
import { compare, generateReply, randomFrom, readLean } from './replies.js';

// For a longer run: FUZZ_SEED=2 FUZZ_RUNS=100000 node test/upstream/reply-parser.test.js
const { FUZZ_SEED = 1, FUZZ_RUNS = 1500 } = process.env;

/** Where node:http is lenient and we are not. */
const STRICTER =
  /^a Transfer-Encoding other|^the status line|^a chunk's size|^an interim reply|^an upgrade|^a line does/;

t.test('the parser agrees with node:http, wherever a reply is cut', { timeout: 0 }, async (t) => {
  const random = randomFrom(Number(FUZZ_SEED));
  const tally = { 'both accept': 0, 'both refuse': 0, 'only ours refuses': 0 };
  const faults = [];
  for (let run = 0; run < FUZZ_RUNS; run++) {
    const reply = generateReply(random);
    const result = await compare(reply);
    if (result.fault || (result.why && result.verdict !== 'both refuse' && !STRICTER.test(result.why)))
      faults.push({ ...reply, ...result });
    else tally[result.verdict]++;
  }
  t.same(faults.slice(0, 3), []);
  t.ok(tally['both accept'] > FUZZ_RUNS / 2 && tally['both refuse'] > FUZZ_RUNS / 4, JSON.stringify(tally));
});

const reply = (status, ...lines) => `HTTP/1.1 ${status} X\r\n${lines.map((line) => `${line}\r\n`).join('')}\r\n`;
const CHUNKED = 'transfer-encoding: chunked';

t.test('a connection is reused only when the end of its reply is beyond doubt', async (t) => {
  for (const [reusable, text, method = 'GET'] of [
    [true, `${reply(200, 'content-length: 1')}a`],
    [true, `${reply(200, CHUNKED)}1\r\na\r\n0\r\nx: 1\r\n\r\n`],
    [true, reply(204)],
    [true, reply(304)],
    [true, reply(200, 'content-length: 0'), 'HEAD'],
    [true, 'HTTP/1.0 200 OK\r\nconnection: Keep-Alive\r\ncontent-length: 0\r\n\r\n'],
    [false, 'HTTP/1.0 200 OK\r\ncontent-length: 0\r\n\r\n'],
    [false, `HTTP/1.0 200 OK\r\nconnection: keep-alive\r\n${CHUNKED}\r\n\r\n0\r\n\r\n`],
    [false, reply(200, 'connection: a, CLOSE', 'content-length: 0')],
    [false, `${reply(200, 'content-length: 1')}ab`],
    [false, `${reply(200, CHUNKED)}0\r\n\r\n\r\n`],
    [false, `${reply(200, CHUNKED, CHUNKED)}0\r\n\r\n`],
    [false, `${reply(200)}a`],
    [false, reply(204, 'content-length: 1')],
    [false, reply(304, CHUNKED)],
    [false, reply(200, 'content-length: 1'), 'HEAD'],
  ]) {
    t.equal(readLean(method, [text]).reusable, reusable, JSON.stringify(text));
  }
});

t.test('what can never become a reply is refused without waiting for more', async (t) => {
  for (const [pieces, why] of [
    [[reply(200, `${CHUNKED}\t`)], /other than chunked/],
    [[reply(200, 'content-length: 1\t')], /not a number/],
    [['HTTP/1.0 100 Continue\r\n\r\n'], /interim/],
    [['SSH-2.0'], /not HTTP/],
    [['HTTP/1.1 200 OK\n'], /CRLF/],
    [['HTTP/1.1 200 OK\r', 'x'], /CRLF/],
    [['HTTP/1.1 200 OK\r\nx: ', 'a'.repeat(20_000), 'a'.repeat(20_000)], /larger than 32768/],
    [[reply(200, CHUNKED), '1\r\nab'], /longer than its size/],
    [[reply(200, CHUNKED), '0'.repeat(40_000)], /too long/],
    [[reply(200, CHUNKED), `0\r\n${'x: y\r\n'.repeat(6000)}`], /too long/],
    [[reply(200, CHUNKED), `${'f'.repeat(13)}\r\n`], /size is malformed/],
  ]) {
    t.match(readLean('GET', pieces).refused, why);
  }
});
