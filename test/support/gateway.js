// Runs the built `weir` command on loopback.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import './plain-children.js';
import { call, freePort, until } from './http.js';

export const ROOT = path.resolve(import.meta.dirname, '../..');
export const WEIR = path.join(ROOT, 'dist/src/cli/main.js');
export const ADMIN_TOKEN = 'test-admin-token-0123456789abcdef';

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-test-'));
const groups = new Set();

function killGroup(pid) {
  groups.delete(pid);
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has already gone.
  }
}

process.on('exit', () => {
  for (const pid of groups) killGroup(pid);
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

export const tempDir = () => fs.mkdtempSync(path.join(scratch, 'dir-'));

/** Writes text or bytes as they are, and anything else as JSON. */
export function tempFile(name, content) {
  const file = path.join(tempDir(), name);
  fs.writeFileSync(
    file,
    typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
  );
  return file;
}

export const childEnv = (env) => ({ ...process.env, WEIR_ADMIN_TOKEN: ADMIN_TOKEN, ...env });

/** Runs a command to its end: `{status, stdout, stderr}`. It blocks, so it cannot call a server in this process. */
export const weir = (args, { env, ...options } = {}) =>
  spawnSync(process.execPath, [WEIR, ...args], { encoding: 'utf8', timeout: 60_000, env: childEnv(env), ...options });

/** Starts a command in a process group of its own, which ends with the test `t`. */
export function spawnWeir(t, args, { env, cwd } = {}) {
  const child = spawn(process.execPath, [WEIR, ...args.map(String)], { detached: true, env: childEnv(env), cwd });
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  groups.add(child.pid);
  const kill = async () => {
    killGroup(child.pid);
    await exited;
  };
  t.teardown(kill);
  return {
    child,
    exited,
    kill,
    output: () => output,
    /** The JSON log lines so far. */
    logs: () =>
      output
        .split('\n')
        .slice(0, -1)
        .filter((line) => line.startsWith('{'))
        .map((line) => JSON.parse(line)),
    /** SIGTERM; resolves to the exit code. */
    async stop() {
      child.kill('SIGTERM');
      return (await exited)[0];
    },
  };
}

/** `config` is a document (`version` is added), a file's path, or null for a gateway configured through its store. */
export async function startGateway(t, config, options = {}) {
  const { args = [], env, workers = 1, dataDir = tempDir() } = options;
  const { port = await freePort(), adminPort = await freePort() } = options;
  const file = config && typeof config === 'object' ? tempFile('weir.json', { version: 1, ...config }) : config;
  const flags = [
    '--host',
    '127.0.0.1',
    '--port',
    port,
    '--admin-port',
    adminPort,
    '--workers',
    workers,
    '--data-dir',
    dataDir,
  ];
  const running = spawnWeir(t, ['serve', ...(file ? [file] : []), ...flags, ...args], { env });
  const admin = (request) =>
    call(adminPort, { ...request, headers: { authorization: `Bearer ${ADMIN_TOKEN}`, ...request.headers } });
  await until(async () => {
    if (running.child.exitCode !== null) throw new Error(`weir exited: ${running.output()}`);
    return (await admin({ path: '/readyz' }).catch(() => ({}))).status === 200;
  }, 60_000);
  return {
    ...running,
    port,
    adminPort,
    file,
    dataDir,
    admin,
    call: (request) => call(port, request),
    /** The ids of the worker processes that are alive. */
    workerPids: () =>
      spawnSync('pgrep', ['-P', String(running.child.pid)], { encoding: 'utf8' })
        .stdout.split('\n')
        .filter(Boolean)
        .map(Number),
    async units(client, metric) {
      const { json } = await admin({ path: `/api/v1/usage?client=${client}&metric=${metric}` });
      return json.usage.reduce((sum, row) => sum + row.units, 0);
    },
  };
}

const tokenOf = (id) => `secret-of-${id}-0123456789abcdef`;

/** A client with one token profile; `bearer(id)` gives the header that goes with it. */
export const tokenClient = (id, fields) => ({
  id,
  profiles: [{ id: 'live', auth: { type: 'token', token: tokenOf(id) } }],
  ...fields,
});
export const bearer = (id) => ({ authorization: `Bearer ${tokenOf(id)}` });
