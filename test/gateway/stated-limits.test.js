// Each default limit of the manual, at it and just past it, on a worker whose memory is capped.
import { execFileSync } from 'node:child_process';
import zlib from 'node:zlib';
import t from 'tap';
import { rule } from '../support/cases.js';
import { startGateway, tempFile, weir } from '../support/gateway.js';
import { startBackend, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';

const MIB = 1 << 20;
const api = (id, upstream, value, side = 'request') => ({
  id,
  basePath: `/${id}`,
  upstream,
  auth: 'none',
  [side]: [rule('add', 'header', { name: 'x-result', ...value })],
});

t.test('limits on a call', needs('prlimit', findProgram('prlimit')), async (t) => {
  const { url } = await startBackend(t, ({ url }) =>
    url === '/silent' ? undefined : { body: Buffer.alloc(Number(url.slice(1)) || 0, 'a') },
  );
  const apis = [
    api('length', url, { js: 'request.body.length' }),
    api('reply', url, { js: 'response.body.length' }, 'response'),
    api('depth', url, { jq: '.request.body | fromjson | length' }),
    api('time', url, { js: 'class Slow {}; for (;;) {}' }),
    api('memory', url, { js: 'new ArrayBuffer(request.query.mib * 2 ** 20).byteLength' }),
  ];
  const gateway = await startGateway(t, { apis }, { args: ['--upstream-timeout', '3s'] });
  const [worker] = gateway.workerPids();
  // From Node 24, each of a worker's four threads reserves 512 MiB for code, which counts as data though unused.
  const reserved = Number.parseInt(process.versions.node, 10) >= 24 ? 4 * 512 : 0;
  execFileSync('prlimit', ['--pid', String(worker), `--data=${(1536 + reserved) * MIB}`]);

  const text = (size) => Buffer.alloc(size, 'a');
  const zipped = (size) => ({ body: zlib.gzipSync(text(size)), headers: { 'content-encoding': 'gzip' } });
  const nested = (depth) => ({ body: '['.repeat(depth) + ']'.repeat(depth) });
  const head = (size) => ({ headers: { 'x-pad': 'a'.repeat(size) } });
  const cases = [
    ['a body of 16 MiB', '/length', { body: text(16 * MIB) }, 200],
    ['one byte more', '/length', { body: text(16 * MIB + 1) }, 413, /16777216 bytes/],
    ['16 MiB once decoded', '/length', zipped(16 * MIB), 200],
    ['one byte more once decoded', '/length', zipped(16 * MIB + 1), 413, /16777216 bytes/],
    ['a reply of 16 MiB', `/reply/${16 * MIB}`, {}, 200],
    ['a reply of one byte more', `/reply/${16 * MIB + 1}`, {}, 502, /16777216 bytes/],
    ['JSON 512 deep', '/depth', nested(512), 200],
    ['JSON 513 deep', '/depth', nested(513), 500, /expression_failed/],
    ['a head just under 32 KiB', '/length', head(32_000), 200],
    ['a head over it', '/length', head(32_768), 431],
    ['an expression within 256 MiB', '/memory?mib=16', {}, 200],
    ["an expression past it and the engine's own 16 MiB", '/memory?mib=273', {}, 500, /expression_failed/],
    ['an expression past 1 s', '/time', {}, 500, /expression_failed/],
    ['an upstream past its time-out', '/length/silent', {}, 504, /upstream_timeout/],
  ];
  for (const [name, path, request, status, cause = /^/] of cases) {
    const got = await gateway.call({ path, ...request });
    t.match({ status: got.status, text: got.text.slice(0, 500) }, { status, text: cause }, name);
  }
  const reason = (api) => until(() => gateway.logs().find((line) => line.api === api)?.reason);
  t.match(
    [await reason('memory'), await reason('depth')],
    [/268435456 bytes of memory/, /512/],
    'the log names the limit',
  );
  t.same(gateway.workerPids(), [worker], 'the worker lived through it all');
});

t.test('limits on a template', async (t) => {
  const templates = ['a'.repeat(200_000), 'a'.repeat(200_001), '{{ 1 }}'.repeat(100), '{{ 1 }}'.repeat(101)];
  const apis = templates.map((template, i) => api(`t${i}`, 'http://127.0.0.1:1', { template }));
  const { stderr } = weir(['check', tempFile('weir.json', { version: 1, apis })]);
  t.match(stderr.trim().split('\n'), { length: 2, 0: /apis\[1\].*200,?000/, 1: /apis\[3\].*100/ });
});
