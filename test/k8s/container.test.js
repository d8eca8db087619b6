// Runs the image's command with the pod's settings, without a container engine: as process 1 of its own namespaces,
// as the pod's user, on a read-only root that holds only what the Dockerfile copies. Its network has only loopback.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { milliseconds } from '#weir/config/duration';
import { ROOT, tempDir } from '../support/gateway.js';
import { sleep, until } from '../support/http.js';
import { containerEnv, readImage, readManifests } from './manifests.js';

const image = readImage();
const pod = readManifests('base/statefulset.yaml')[0].spec.template.spec;
const [container] = pod.containers;
const { runAsUser, runAsGroup, fsGroup } = pod.securityContext;
const env = { PATH: '/opt/node:/usr/bin', ...image.env, ...containerEnv(container) };
const ports = Object.fromEntries(container.ports.map(({ name, containerPort }) => [name, containerPort]));

const NAMESPACES = ['--mount', '--net', '--pid', '--fork', '--kill-child'];
const possible = spawnSync('unshare', [...NAMESPACES, 'ip', 'link']).status === 0;
const quoted = (...words) => words.map((word) => `'${word}'`).join(' ');

/** Shell commands that lay out the root file system in `root` and become the container's process. */
function startScript(root, volumes) {
  const bind = (source, target, writable) => {
    const place = path.join(root, target);
    const isFolder = fs.statSync(source).isDirectory();
    fs.mkdirSync(isFolder ? place : path.dirname(place), { recursive: true });
    if (!isFolder) fs.writeFileSync(place, '');
    return `mount --bind -o ${writable ? 'rw' : 'ro'} ${quoted(source, place)}`;
  };
  const system = ['/usr', '/bin', '/lib', '/lib64', '/dev/null', '/dev/urandom'].filter(fs.existsSync);
  fs.chmodSync(root, 0o755);
  fs.mkdirSync(path.join(root, 'proc'));
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const user = ['--reuid', runAsUser, '--regid', runAsGroup, '--clear-groups', '--no-new-privs', '--bounding-set=-all'];
  return [
    'ip link set lo up',
    bind(root, '/', !container.securityContext.readOnlyRootFilesystem),
    ...system.map((place) => bind(place, place)),
    bind(process.execPath, '/opt/node/node'),
    ...image.copies.map(([source, target]) => bind(path.join(ROOT, source), target)),
    ...container.volumeMounts.map(({ name, mountPath, readOnly }) => bind(volumes[name], mountPath, !readOnly)),
    `mount -t proc proc ${quoted(path.join(root, 'proc'))}`,
    `exec chroot ${quoted(root, 'setpriv', ...user, 'env', '-i', '-C', image.workdir, ...variables, ...image.entrypoint, ...container.args)}`,
  ].join(' && ');
}

/** A volume as the kubelet hands it over: root's, and open to the pod's group. */
function volume() {
  const folder = tempDir();
  fs.chownSync(folder, 0, fsGroup);
  fs.chmodSync(folder, 0o2770);
  return folder;
}

/** Updates a mounted ConfigMap as the kubelet does: a new folder, then one rename of the link to it. */
function project(folder, text) {
  const at = (name) => path.join(folder, name);
  const previous = fs.existsSync(at('..data')) && fs.realpathSync(at('..data'));
  const next = fs.mkdtempSync(at('..20'));
  fs.chmodSync(next, 0o755);
  fs.writeFileSync(path.join(next, 'weir.yaml'), text);
  fs.symlinkSync(path.basename(next), at('..data_tmp'));
  fs.renameSync(at('..data_tmp'), at('..data'));
  if (previous) fs.rmSync(previous, { recursive: true });
  else fs.symlinkSync('..data/weir.yaml', at('weir.yaml'));
}

/** An API at `basePath` whose upstream is the gateway's own health check, and whose reply is written by QuickJS and jq. */
const configuration = (basePath) => `
version: 1
apis:
  - id: a
    basePath: ${basePath}
    upstream: http://127.0.0.1:${ports.admin}/healthz
    auth: none
    response:
      - {action: replace, target: body, js: 'class A { n = 1 }; new A()'}
      - {action: replace, target: body, jq: '[.response.body | fromjson | tostream] | length'}
`;

t.test('the container', { skip: !possible && 'namespaces need Linux and root' }, async (t) => {
  const volumes = Object.fromEntries(container.volumeMounts.map(({ name }) => [name, volume()]));
  project(volumes.config, configuration('/one'));
  const child = spawn('unshare', [...NAMESPACES, 'sh', '-c', startScript(tempDir(), volumes)]);
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  t.teardown(async () => {
    child.kill('SIGKILL');
    await exited;
  });

  const pid = await until(() => Number(spawnSync('pgrep', ['-P', String(child.pid)]).stdout));
  const inside = (...command) =>
    promisify(execFile)('nsenter', ['--net', '--target', pid, ...command], { env: { PATH: process.env.PATH } });
  // Not 127.0.0.1: the kubelet comes by the pod's address, so the ports must be open on every one.
  const get = async (port, target, host = '127.0.0.2') => {
    if (child.exitCode !== null) throw new Error(`the container exited: ${output}`);
    const url = `http://${host}:${ports[port]}${target}`;
    const { stdout } = await inside('curl', '-s', '-m', '20', '-w', '%{http_code}', url).catch((error) => error);
    return { status: Number(stdout.slice(-3)), text: stdout.slice(0, -3) };
  };
  const probe = async (name) => (await get(container[name].httpGet.port, container[name].httpGet.path)).status;

  await until(async () => (await probe('readinessProbe')) === 200, 60_000);
  t.same([await probe('startupProbe'), await probe('livenessProbe')], [200, 200]);
  await t.resolves(inside(...image.healthcheck), "the image's own health check passes");
  t.match(fs.readFileSync(`/proc/${pid}/status`, 'utf8'), new RegExp(`^Uid:\\s+${runAsUser}\\s`, 'm'));
  t.throws(() => fs.writeFileSync(`/proc/${pid}/root/probe`, ''), { code: 'EROFS' });
  t.same(await get('http', '/one'), { status: 200, text: '2' });
  t.match(output, /"door":true/);
  if ((await inside('ip', 'address')).stdout.includes('::1/128')) {
    t.same(
      [(await get('http', '/one', '[::1]')).status, (await get('admin', '/healthz', '[::1]')).status],
      [200, 200],
      'IPv6',
    );
  }
  t.not(fs.readdirSync(volumes.data).length, 0, 'its data is on the volume');

  for (const [before, after] of [
    ['/one', '/two'],
    ['/two', '/six'],
  ]) {
    project(volumes.config, configuration(after));
    await until(async () => (await get('http', after)).status === 200);
    t.equal((await get('http', before)).status, 404, `swapping the ConfigMap's link reloads it, to ${after}`);
  }

  const stoppedAt = Date.now();
  process.kill(pid, 'SIGTERM');
  await until(async () => (await probe('readinessProbe')) === 503);
  await sleep(1000);
  t.same([(await get('http', '/six')).status, await probe('livenessProbe')], [200, 200], 'it serves while it drains');
  t.equal((await exited)[0], 0);
  t.ok(Date.now() - stoppedAt >= milliseconds(env.WEIR_DRAIN_DELAY), 'for the whole delay');
});
