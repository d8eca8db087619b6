// Real load balancers and clients, at their defaults, against the whole gateway on its default listener.
import { execFile, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { MIB, noise } from '../support/flow.js';
import { startGateway, tempDir, tempFile } from '../support/gateway.js';
import { call, freePort, load, startBackend, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';

const [nginx, haproxy, ab, python] = ['nginx', 'haproxy', 'ab', 'python3'].map(findProgram);
const output = async (program, ...args) => (await promisify(execFile)(program, args.map(String))).stdout;

const LARGE = Buffer.concat([...noise(MIB / 2)]);
const backend = await startBackend(t, ({ url, body }, response) => {
  if (url !== '/chunked') return { body: body.length ? body : '{}' };
  response.write(LARGE);
  response.end();
});
const config = { apis: [{ id: 'a', basePath: '/a', upstream: backend.url, auth: 'none' }] };
const weir = await startGateway(t, config, { workers: 2, args: ['--drain-delay', '1500ms'] });

async function inFront(t, port, program, ...args) {
  const child = spawn(program, args, { stdio: 'ignore' });
  t.teardown(() => child.kill());
  await until(() =>
    call(port, { path: '/a' }).then(
      ({ status }) => status !== 503,
      () => false,
    ),
  );
}

async function servesCalls(t, port) {
  t.same(await load(60, 4, (agent) => call(port, { path: '/a', agent })), { 200: 60 });
  t.ok((await call(port, { path: '/a', body: LARGE })).body.equals(LARGE), 'an upload');
  t.ok((await call(port, { path: '/a/chunked' })).body.equals(LARGE), 'a reply of unknown length');
}

async function startHaproxy(t, server) {
  const port = await freePort();
  const timeOuts = ['connect', 'client', 'server'].map((what) => `timeout ${what} 30s`);
  const lines = ['listen weir', `bind 127.0.0.1:${port}`, ...timeOuts, ...server];
  await inFront(t, port, haproxy, '-db', '-f', tempFile('haproxy.cfg', `${lines.join('\n')}\n`));
  return port;
}

t.test('nginx with a bare proxy_pass', needs('nginx', nginx), async (t) => {
  const [port, dir] = [await freePort(), tempDir()];
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const server = `server { listen 127.0.0.1:${port}; location / { proxy_pass http://127.0.0.1:${weir.port}; } }`;
  const settings = `daemon off; master_process off; pid pid; events {} http { access_log off; ${folders.join(' ')} ${server} }`;
  fs.writeFileSync(path.join(dir, 'nginx.conf'), settings);
  await inFront(t, port, nginx, '-p', dir, '-c', 'nginx.conf', '-e', 'stderr');
  await servesCalls(t, port);
  await call(port, { path: '/a', headers: { 'x-city': '\xe6\x9d\xb1' } });
  t.equal(backend.last.headers['x-city'], '\xe6\x9d\xb1');
});

t.test('ab, with and without keep-alive', needs('ab', ab), async (t) => {
  for (const flags of [[], ['-k']]) {
    const report = await output(ab, ...flags, '-n', 100, '-c', 4, `http://127.0.0.1:${weir.port}/a/`);
    t.match(report, /Complete requests: +100\nFailed requests: +0\n/);
    t.notMatch(report, /Non-2xx/);
    if (flags.length) t.match(report, /Keep-Alive requests: +100\n/);
  }
});

t.test("Python's client", needs('python3', python), async (t) => {
  const script = `
import http.client, sys
kept = http.client.HTTPConnection('127.0.0.1', int(sys.argv[1]), timeout=20)
for body, headers in [(b'plain', {}), (b'expected', {'Expect': '100-Continue'}), (iter([b'chun', b'ked']), {}), (b'again', {'X-A': 'caf\\xe9'})]:
    kept.request('POST', '/a', body, headers)
    reply = kept.getresponse()
    print(reply.status, reply.read().decode())`;
  t.equal(await output(python, '-c', script, weir.port), '200 plain\n200 expected\n200 chunked\n200 again\n');
  t.equal(backend.last.headers['x-a'], 'caf\xe9');
});

t.test("HAProxy in TCP mode gives the caller's address by the PROXY protocol", needs('haproxy', haproxy), async (t) => {
  const proxied = await startGateway(t, config, { args: ['--proxy-protocol', '--trusted-proxies', '127.0.0.1'] });
  for (const version of ['send-proxy', 'send-proxy-v2']) {
    const port = await startHaproxy(t, [
      'option httpchk /_weir/ready',
      `server one 127.0.0.1:${proxied.port} check ${version}`,
    ]);
    await call(port, { path: '/a', localAddress: '127.0.0.9', headers: { 'x-forwarded-for': '203.0.113.1' } });
    t.equal(backend.last.headers['x-forwarded-for'], '127.0.0.9', version);
  }
});

t.test("HAProxy's check finds it up, and then down while it drains", needs('haproxy', haproxy), async (t) => {
  const port = await startHaproxy(t, [
    'mode http',
    'stats uri /stats',
    'option httpchk /_weir/ready',
    `server one 127.0.0.1:${weir.port} check inter 100`,
  ]);
  const state = async () => /^weir,one,.*$/m.exec((await call(port, { path: '/stats;csv' })).text)[0];
  await until(async () => /,UP,.*,L7OK,200,/.test(await state()));
  await servesCalls(t, port);
  const stopped = weir.stop();
  await t.resolves(until(async () => /,L7STS,503,/.test(await state())));
  t.equal(await stopped, 0);
});
