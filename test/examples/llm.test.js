import fs from 'node:fs';
import path from 'node:path';
import OpenAI from 'openai';
import t from 'tap';
import { ROOT, startGateway, tempFile, weir } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';

const EXAMPLE = path.join(ROOT, 'examples/llm.yaml');
const env = { LLM_KEY: 'key-of-the-backend', FREE_KEY: 'free-0123456789abcdef', PRO_KEY: 'pro-0123456789abcdef' };

t.match(weir(['check', '--strict', EXAMPLE], { env }), { status: 0 }, 'it has no likely mistake');
t.match(weir(['test', EXAMPLE], { env }), { status: 0 }, 'its own tests pass');

const event = (value) => `data: ${JSON.stringify(value)}\n\n`;
const piece = (content) => event({ choices: [{ index: 0, delta: { content } }], cost: 0.001 });
const backend = await startBackend(t, ({ json }, response) => {
  const prompt = json.messages[0].content;
  if (prompt === 'fail') return { status: 503, headers: { 'content-type': 'text/html' }, body: '<p>down</p>' };
  const usage = { total_tokens: 37 };
  if (!json.stream) return { body: JSON.stringify({ choices: [{ message: { content: 'Hello' } }], usage, cost: 1 }) };
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(piece('Hel') + piece('lo'));
  if (prompt === 'garble') return void response.end(`data: ${'x'.repeat(2 << 20)}\n\n`);
  if (json.stream_options?.include_usage) response.write(event({ choices: [], usage }));
  response.end('data: [DONE]\n\n');
});
const file = tempFile('llm.yaml', fs.readFileSync(EXAMPLE, 'utf8').replace('http://127.0.0.1:8000', backend.url));
const gateway = await startGateway(t, file, { env, args: ['--max-body', '1MiB'] });

const ask = (apiKey, content, more) =>
  new OpenAI({ apiKey, baseURL: `http://127.0.0.1:${gateway.port}/v1`, maxRetries: 0 }).chat.completions.create({
    model: 'small',
    messages: [{ role: 'user', content }],
    ...more,
  });

async function chunksOf(stream, chunks = []) {
  for await (const chunk of await stream) chunks.push(chunk);
  return chunks;
}

const deltas = ['Hel', 'lo'].map((content) => ({ choices: [{ index: 0, delta: { content } }] }));

t.test('the official client streams, and is billed whether or not it asks for usage', async (t) => {
  const unasked = { stream: true, stream_options: { include_usage: false } };
  t.strictSame(await chunksOf(ask(env.FREE_KEY, 'hi', unasked)), deltas);
  t.equal(backend.last.headers.authorization, `Bearer ${env.LLM_KEY}`);
  const asked = await chunksOf(ask(env.FREE_KEY, 'hi', { stream: true, stream_options: { include_usage: true } }));
  t.strictSame(asked, [...deltas, { choices: [], usage: { total_tokens: 37 } }]);
  t.equal(
    await until(async () => (await gateway.units('hobbyist', 'tokens')) >= 74 && gateway.units('hobbyist', 'tokens')),
    74,
  );
});

t.test('refusals are typed errors', async (t) => {
  const refused = await ask(env.FREE_KEY, 'hi', { model: 'large' }).catch((error) => error);
  t.type(refused, OpenAI.PermissionDeniedError);
  t.type(await ask(env.FREE_KEY, 'hi', { Model: 'large' }).catch((error) => error), OpenAI.BadRequestError);
  t.match(refused, { code: 'rejected', type: 'invalid_request_error', message: /only the model "small"/ });
  t.type(await ask('no-such-key-0123456789', 'hi').catch((error) => error), OpenAI.AuthenticationError);
});

t.test('a failed call costs nothing, a broken stream its pieces, and a plain reply its tokens', async (t) => {
  t.match(await ask(env.PRO_KEY, 'fail').catch((error) => error), { status: 503 });
  const chunks = [];
  const broken = await chunksOf(ask(env.PRO_KEY, 'garble', { stream: true }), chunks).catch((error) => error);
  t.type(broken, OpenAI.APIError);
  t.strictSame([broken.code, chunks], ['upstream_invalid', deltas]);
  t.equal((await ask(env.PRO_KEY, 'hi', { model: 'large' })).cost, undefined);
  t.equal(
    await until(async () => (await gateway.units('startup', 'tokens')) >= 39 && gateway.units('startup', 'tokens')),
    39,
  );
});
