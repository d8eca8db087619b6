// Bodies share the indexer's memory and reused buffers, so this looks for a byte of one in another.
import http from 'node:http';
import { gunzipSync, gzipSync } from 'node:zlib';
import t from 'tap';
import { rule } from '../support/cases.js';
import { startGateway } from '../support/gateway.js';
import { listen, sleep } from '../support/http.js';
import { generator } from './support.js';

const ITEMS = [0, 1, 30, 80, 700, 700, 2500, 2500, 9000, 40_000];
const documentOf = (id, count, secret) => ({
  id,
  items: Array.from({ length: count }, (_, n) => ({ n, owner: `é${id}`.repeat(1 + (n % 9)), secret })),
});

const PROGRAMS = {
  js: (side) => ({
    js: `const o = JSON.parse(${side}.body); for (const item of o.items) delete item.secret; JSON.stringify(o)`,
  }),
  jq: (side) => ({ jq: `.${side}.json | {id, items: (.items | map({n, owner}))}` }),
};

t.test('many bodies of many sizes, with slow readers and callers who leave', async (t) => {
  const backend = http.createServer(async (request, response) => {
    const [id, count, form] = request.url.slice(1).split('/');
    // When its caller leaves, the gateway cuts an upload short.
    if (request.method === 'POST') return response.end(Buffer.concat(await request.toArray().catch(() => [])));
    const text = JSON.stringify(documentOf(id, Number(count), 's'), null, Number(id) % 2);
    const bytes = form === 'gzip' ? gzipSync(text, { level: 1 }) : Buffer.from(text);
    response.writeHead(200, {
      ...(form === 'gzip' && { 'content-encoding': form }),
      ...(form === 'sized' && { 'content-length': bytes.length }),
    });
    response.write(bytes.subarray(0, bytes.length >> 1));
    await sleep(Number(id) % 4);
    response.end(bytes.subarray(bytes.length >> 1));
  });
  const url = await listen(t, backend);
  const apis = Object.entries(PROGRAMS).flatMap(([language, program]) =>
    ['request', 'response'].map((side) => ({
      id: `${language}-${side}`,
      basePath: `/${language}-${side}`,
      upstream: url,
      auth: 'none',
      [side]: [rule('replace', 'body', program(side))],
    })),
  );
  const gateway = await startGateway(t, { apis }, { args: ['--expression-timeout', '20s'] });
  const { below, pick } = generator();

  async function isOwnReply(id, triesLeft = 60) {
    const [count, side, manner] = [pick(ITEMS), below(4) ? 'response' : 'request', below(8)];
    const path = `/${pick(['js', 'jq'])}-${side}/${id}/${count}/${pick(['sized', 'chunked', 'gzip'])}`;
    const request = http.request(`http://127.0.0.1:${gateway.port}${path}`, {
      method: side === 'request' ? 'POST' : 'GET',
      agent: false,
    });
    request.end(side === 'request' ? JSON.stringify(documentOf(id, count, 's')) : undefined);
    if (manner === 0) {
      request.on('error', () => {});
      await sleep(below(20));
      request.destroy();
      return true;
    }
    const response = await new Promise((resolve, reject) => request.on('response', resolve).on('error', reject));
    if (manner < 4) await sleep(50 + below(150));
    const bytes = Buffer.concat(await response.toArray());
    const text = String(response.headers['content-encoding'] ? gunzipSync(bytes) : bytes);
    // On a busy machine the pool sheds calls, as it should. Each must still get its own reply in the end.
    if (response.statusCode === 503 && JSON.parse(text).code === 'overloaded' && triesLeft > 0) {
      await sleep(500);
      return isOwnReply(id, triesLeft - 1);
    }
    return text === JSON.stringify(documentOf(id, count, undefined));
  }

  const wrong = [];
  let next = 1000;
  await Promise.all(
    Array.from({ length: 16 }, async () => {
      for (let id = next++; id < 1120; id = next++) if (!(await isOwnReply(String(id)))) wrong.push(id);
    }),
  );
  t.strictSame(wrong, []);
});
