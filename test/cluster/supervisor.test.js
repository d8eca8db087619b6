import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { grantedCpus } from '#weir/cluster/cpus';
import { rule } from '../support/cases.js';
import { bearer, spawnWeir, startGateway, tempDir, tempFile, tokenClient } from '../support/gateway.js';
import { call, freePort, load, startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const config = (value) => ({
  version: 1,
  apis: [
    { id: 'a', basePath: '/a', upstream: backend.url, response: [rule('add', 'header', { name: 'x-version', value })] },
  ],
  products: [{ id: 'p', apis: ['a'], metrics: [{ label: 'calls' }] }],
  clients: [tokenClient('c', { product: 'p' })],
});
const hit = (gateway, agent) => gateway.call({ path: '/a', headers: bearer('c'), agent });
const metric = async (gateway, name) =>
  (await gateway.admin({ path: '/metrics' })).text
    .split('\n')
    .filter((line) => line.split(/[{ ]/)[0] === name)
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
const isAlive = (pid) =>
  fs.existsSync(`/proc/${pid}`) && !/^State:\s+Z/m.test(fs.readFileSync(`/proc/${pid}/status`, 'utf8'));

t.test('reloads, a broken file and a dead worker lose nothing', async (t) => {
  const gateway = await startGateway(t, config('1'), { workers: 2 });
  const version = async () => (await hit(gateway)).headers['x-version'];
  const calls = load(2000, 8, (agent) => hit(gateway, agent));
  fs.writeFileSync(gateway.file, JSON.stringify(config('2')));
  t.same(await calls, { 200: 2000 });
  await until(async () => (await metric(gateway, 'weir_config_reloads_total')) === 1);
  t.equal(await version(), '2');

  fs.writeFileSync(gateway.file, JSON.stringify({ ...config('3'), policy: [] }));
  await until(async () => (await metric(gateway, 'weir_config_valid')) === 0);
  t.equal(await version(), '2');
  t.match(gateway.output(), /weir\.json:1:\d+: policy: unknown key/);

  t.equal(await metric(gateway, 'weir_requests_total'), 2002, 'summed over workers');
  for (const pid of gateway.workerPids()) process.kill(pid, 'SIGKILL');
  await until(
    async () =>
      (await metric(gateway, 'weir_worker_restarts_total')) === 2 && (await metric(gateway, 'weir_workers')) === 2,
  );
  t.equal(await version(), '2', 'new workers serve the last good table');
  t.equal(await metric(gateway, 'weir_request_duration_seconds_count'), 2003, 'counters do not fall');
  await until(async () => (await gateway.units('c', 'calls')) >= 2003);
  t.equal(await gateway.units('c', 'calls'), 2003);
});

t.test('SIGHUP reloads, and so does a change to a secret file', async (t) => {
  const secret = tempFile('token', 'first-token-0123456789\n');
  const clients = [
    { id: 'c', product: 'p', profiles: [{ id: 'live', auth: { type: 'token', token: { file: secret } } }] },
  ];
  const gateway = await startGateway(t, { ...config('1'), clients });
  const status = async (token) => (await gateway.call({ path: '/a', headers: { 'x-api-key': token } })).status;
  t.equal(await status('first-token-0123456789'), 200);
  fs.writeFileSync(secret, 'second-token-0123456789');
  await until(async () => (await status('second-token-0123456789')) === 200);
  t.equal(await status('first-token-0123456789'), 401);
  const later = path.join(tempDir(), 'later');
  clients[0].profiles[0].auth.token.file = later;
  fs.writeFileSync(gateway.file, JSON.stringify({ ...config('1'), clients }));
  await until(async () => (await metric(gateway, 'weir_config_valid')) === 0);
  fs.writeFileSync(later, 'third-token-0123456789');
  await until(async () => (await status('third-token-0123456789')) === 200);
  const revision = await metric(gateway, 'weir_config_revision');
  gateway.child.kill('SIGHUP');
  await until(async () => (await metric(gateway, 'weir_config_revision')) > revision);
});

t.test('SIGTERM turns readiness off, finishes calls in flight, flushes and exits 0', async (t) => {
  const gateway = await startGateway(t, config('1'), { workers: 2, args: ['--drain-delay', '2s'] });
  let held;
  backend.answer = (_, response) => {
    held = response;
    backend.answer = {};
  };
  const inFlight = hit(gateway);
  await until(() => held);
  const exit = gateway.stop();
  await until(async () => (await gateway.admin({ path: '/readyz' })).status === 503);
  t.equal((await hit(gateway)).status, 200, 'still accepts during the delay');
  await until(() =>
    gateway.call({ path: '/' }).then(
      () => false,
      () => true,
    ),
  );
  t.equal((await gateway.admin({ path: '/healthz' })).status, 200);
  held.end('late');
  t.same([(await inFlight).text, await exit], ['late', 0]);
  t.equal(await (await startGateway(t, config('1'), { dataDir: gateway.dataDir })).units('c', 'calls'), 2);
});

t.test('a port in use is an error, and workers do not outlive their supervisor', async (t) => {
  const first = await startGateway(t, config('1'));
  const second = spawnWeir(t, [
    'serve',
    first.file,
    '--port',
    first.port,
    '--admin-port',
    await freePort(),
    '--host',
    '127.0.0.1',
    '--data-dir',
    tempDir(),
  ]);
  t.equal((await second.exited)[0], 1);
  t.match(second.output(), `127.0.0.1:${first.port} (--port): the port is already in use`);
  const [worker] = first.workerPids();
  first.child.kill('SIGKILL');
  await until(() => !isAlive(worker));
});

t.test('flags can be variables, and missing secrets are generated once', async (t) => {
  const dataDir = tempDir();
  const env = {
    WEIR_ADMIN_TOKEN: '',
    WEIR_DATA_DIR: dataDir,
    WEIR_HOST: '127.0.0.1',
    WEIR_WORKERS: '1',
    WEIR_ADMIN_PORT: '0',
    WEIR_PORTAL_PORT: 'tcp://10.0.0.1:80',
  };
  const tokens = [];
  for (const _ of [1, 2]) {
    const running = spawnWeir(t, ['serve', '--port', 0], { env });
    const serving = await until(() => running.logs().find(({ msg }) => msg === 'serving'), 60_000);
    t.has(serving, { listener: 'uws', workers: 1, portalPort: undefined });
    const token = fs.readFileSync(path.join(dataDir, 'admin-token'), 'utf8').trim();
    t.equal(
      (await call(serving.adminPort, { path: '/api/v1/usage', headers: { authorization: `Bearer ${token}` } })).status,
      200,
    );
    t.notMatch(running.output(), token);
    tokens.push(token);
    await running.stop();
  }
  t.equal(tokens[0], tokens[1]);
  for (const name of ['admin-token', 'master-key']) t.equal(fs.statSync(path.join(dataDir, name)).mode & 0o777, 0o600);
});

t.test("the worker count follows the container's quota", async (t) => {
  const cpusWith = (files) => {
    const root = tempDir();
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      fs.writeFileSync(path.join(root, name), text);
    }
    return grantedCpus(root, 16);
  };
  t.equal(cpusWith({}), 16);
  t.equal(cpusWith({ 'sys/fs/cgroup/cpu.max': 'max 100000\n' }), 16);
  t.equal(cpusWith({ 'sys/fs/cgroup/cpu.max': '50000 100000\n' }), 1);
  t.equal(cpusWith({ 'proc/self/cgroup': '0::/a/b\n', 'sys/fs/cgroup/a/cpu.max': '250000 100000\n' }), 3);
  t.equal(
    cpusWith({ 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '400000', 'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000' }),
    4,
  );
  t.equal(
    cpusWith({ 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1', 'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000' }),
    16,
  );
});
