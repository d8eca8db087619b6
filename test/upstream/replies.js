// Generated replies, good and bad, and what each of two parsers makes of one.
import http from 'node:http';
import { Duplex } from 'node:stream';
import { BadReply } from '#weir/upstream/lean/reply-head';
import { ReplyParser } from '#weir/upstream/lean/reply-parser';

export function randomFrom(seed) {
  let state = seed;
  const below = (count) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

const FIELDS = [
  'Content-Type: text/plain',
  'X-Empty:',
  'x-pad: \t a  b \t',
  'X-Bytes:\xe9\xa0',
  'Set-Cookie: a=1; b="c:d"',
  'Connection: close',
  'connection: keep-alive',
  'Connection: x-hop, Close',
  'Keep-Alive: timeout=5',
];
const BAD_FIELDS = [
  'Content-Length: 3',
  'Content-Length: +3',
  'Content-Length: 3, 3',
  'Content-Length:',
  'Content-Length : 3',
  'Transfer-Encoding: chunked',
  'Transfer-Encoding: gzip, chunked',
  'Transfer-Encoding: identity',
  'x: a\r\n b',
  'x: a\nb: c',
  'x: a\0',
  'no colon',
  ': nameless',
];
const BODIES = ['', 'a', 'hello', '\r\n', '0\r\n\r\n', 'HTTP/1.1 200 OK\r\n\r\n', '\0\xff'.repeat(9)];
const NOISE = [...'\r\n\r\n \t:;,="0019afxH\0\x7f\xff'];

function chunked({ below, pick }) {
  const size = (count) =>
    pick(['', '', '00']) +
    count.toString(16)[pick(['toLowerCase', 'toUpperCase'])]() +
    pick(['', '', ';a', ';a=b;c="d\\";"']);
  const pieces = Array.from({ length: below(4) }, () => pick(BODIES.slice(1)));
  const body = pieces.map((piece) => `${size(piece.length)}\r\n${piece}\r\n`).join('');
  return `${body}${size(0)}\r\n${pick(['', '', 'x-sum: 1\r\n', 'a: b\r\nc:\r\n'])}\r\n`;
}

/** `{method, text, sound}`: a character for each byte, and whether it was left as HTTP wants it. */
export function generateReply(random) {
  const { below, pick } = random;
  const method = below(8) ? 'GET' : 'HEAD';
  const status = pick([200, 200, 200, 200, 404, 503, 204, 304, 999]);
  const fields = Array.from({ length: below(4) }, () => pick(FIELDS));
  const framing = pick(['length', 'length', 'chunks', 'chunks', 'close']);
  let body = framing === 'chunks' ? chunked(random) : pick(BODIES);
  const insert = (field) => fields.splice(below(fields.length + 1), 0, field);
  if (framing === 'length') insert(`${pick(['Content-Length: ', 'content-length:0'])}${body.length}`);
  if (framing === 'chunks') insert(pick(['Transfer-Encoding: chunked', 'transfer-encoding:Chunked']));
  if (method === 'HEAD' || status === 204 || status === 304) body = '';
  const damage = pick(['none', 'none', 'none', 'field', 'bytes', 'bytes', 'cut', 'extra']);
  if (damage === 'field') insert(pick(BAD_FIELDS));
  const interim = pick(['', '', '', 'HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\n']);
  const line = `HTTP/1.${below(6) ? 1 : 0} ${status}${pick([' OK', ' Not \xe9 OK', ' ', ''])}`;
  let text = `${interim}${[line, ...fields].join('\r\n')}\r\n\r\n${body}`;
  for (let left = damage === 'bytes' ? 1 + below(2) : 0; left > 0; left--) {
    const at = below(text.length);
    text = text.slice(0, at) + (below(3) ? pick(NOISE) : '') + text.slice(at + below(2));
  }
  if (damage === 'cut') text = text.slice(0, below(text.length));
  if (damage === 'extra') text += pick(['\r\n', 'x', 'HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n']);
  return { method, text, sound: damage === 'none' };
}

const scratch = Buffer.alloc(1 << 16);

/** Feeds the pieces and then a close. Gives `{status, headers, body, reusable}`, or `{refused}`. */
export function readLean(method, pieces) {
  const reply = { body: '' };
  const parser = new ReplyParser(
    {
      onHead: ({ status, headers }) => Object.assign(reply, { status, headers }),
      onBody(piece) {
        reply.body += piece.toString('latin1');
      },
      onEnd(reusable) {
        reply.reusable = reusable;
      },
    },
    1 << 15,
  );
  parser.expect(method);
  try {
    for (const piece of pieces) parser.feed(scratch.subarray(0, scratch.write(piece, 'latin1')));
    parser.finish();
  } catch (error) {
    if (!(error instanceof BadReply)) throw error;
    if (reply.reusable === undefined) return { refused: error.message };
    reply.reusable = false;
  }
  return reply;
}

/** The same from node:http's client. `reusable` is what the head allows. */
export function readNode(method, text) {
  return new Promise((resolve) => {
    const socket = new Duplex({ read() {}, write: (_, __, done) => done() });
    const request = http.request({ method, headers: { connection: 'keep-alive' }, createConnection: () => socket });
    let finish = () => resolve({ refused: true });
    request.on('error', () => setImmediate(finish)).on('close', () => setImmediate(finish));
    request.on('response', (response) => {
      const { statusCode: status, rawHeaders } = response;
      const headers = rawHeaders.map((each, at) => (at & 1 ? each : each.toLowerCase()));
      const reply = { body: '', status, headers, reusable: request.shouldKeepAlive };
      // Seen as the parser gives them, since a fault after the end of a reply destroys its stream.
      response.push = (piece) => {
        if (piece) reply.body += piece.toString('latin1');
        else resolve(reply);
        return true;
      };
      response.on('error', () => {});
      finish = () => resolve({ refused: true });
    });
    request.end().on('socket', () => {
      if (text) socket.push(text, 'latin1');
      socket.push(null);
    });
  });
}

const sameAs = (a, b) =>
  JSON.stringify([a.status, a.headers, a.body]) === JSON.stringify([b.status, b.headers, b.body]);

/** Compares the parsers on a reply, ours also on each way of cutting it in two. Gives a fault, or what they made of it. */
export async function compare({ method, text, sound }, cuts = Array.from(text, (_, at) => at).slice(1)) {
  const ours = readLean(method, text ? [text] : []);
  const cutUp = [[...text], ...cuts.map((at) => [text.slice(0, at), text.slice(at)])];
  for (const pieces of cutUp) {
    const again = readLean(method, pieces);
    if (!sameAs(again, ours) || again.reusable !== ours.reusable) return { fault: 'it depends on the cut', pieces };
  }
  const theirs = await readNode(method, text);
  if (ours.refused) {
    if (sound) return { fault: 'a sound reply is refused', ours };
    return { verdict: theirs.refused ? 'both refuse' : 'only ours refuses', why: ours.refused };
  }
  if (theirs.refused) return { fault: 'only node:http refuses', ours };
  if (!sameAs(ours, theirs)) return { fault: 'they read it differently', ours, theirs };
  if (ours.reusable && !theirs.reusable) return { fault: 'only ours would reuse the connection' };
  return { verdict: 'both accept' };
}
