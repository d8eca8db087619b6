import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { call, freePort } from '../../test/support/http.js';
import { startServer, tempDir } from '../processes.js';
import { median } from '../statistics.js';
import { client, weirConfig } from './weir-config.js';

const MAIN = path.join(import.meta.dirname, '../../dist/src/cli/main.js');

async function timed(action) {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

/** Each process and thread leaves a profile; this keeps those of the workers and their pools. */
function keepProfiles(from, supervisor, prefix) {
  fs.mkdirSync(path.dirname(prefix), { recursive: true });
  return fs.readdirSync(from).flatMap((name) => {
    const [, , , pid, thread] = name.split('.');
    if (Number(pid) === supervisor) return [];
    const file = `${prefix}${thread === '0' ? '' : `-thread-${thread}`}.cpuprofile`;
    fs.copyFileSync(path.join(from, name), file);
    return [file];
  });
}

/** With `managed`, the configuration goes through the management API into the store, and Weir is restarted on it. */
export async function startWeir({ cores, profileDir, managed, flags = [], ...settings }) {
  const [port, adminPort] = [await freePort(), await freePort()];
  const [folder, profiles] = [tempDir(), tempDir()];
  const file = path.join(folder, 'weir.json');
  const config = weirConfig(settings);
  const token = randomUUID();

  async function admin(request) {
    const headers = { authorization: `Bearer ${token}` };
    const reply = await call(adminPort, { ...request, headers, signal: AbortSignal.timeout(300_000) });
    if (reply.status >= 300) throw new Error(`${request.path} answered ${reply.status}: ${reply.text.slice(0, 500)}`);
    return reply;
  }

  const node = [process.execPath, ...(profileDir ? ['--cpu-prof', `--cpu-prof-dir=${profiles}`] : [])];
  const listening = ['--host', '127.0.0.1', '--port', port, '--admin-port', adminPort, '--workers', 1];
  const command = [
    ...node,
    MAIN,
    'serve',
    ...(managed ? [] : [file]),
    ...listening,
    ...flags,
    '--data-dir',
    path.join(folder, 'data'),
  ];
  let server;
  const start = async () => {
    server = await startServer(cores, command, () => admin({ path: '/readyz' }), { WEIR_ADMIN_TOKEN: token });
  };

  const figures = {};
  fs.writeFileSync(file, JSON.stringify(config));
  await start();
  if (managed) {
    await admin({ method: 'PUT', path: '/api/v1/config', json: config });
    await server.stop();
    for (const name of fs.readdirSync(profiles)) fs.rmSync(path.join(profiles, name));
    figures.startUpSeconds = (await timed(start)) / 1000;
    const times = [];
    for (let index = config.clients.length; times.length < 5; index++) {
      times.push(await timed(() => admin({ path: '/api/v1/clients', json: client(index) })));
    }
    figures.addClientMs = median(times);
  }

  return {
    port,
    server,
    figures,
    file,
    config,
    admin,
    async units(metric) {
      const { json } = await admin({ path: `/api/v1/usage?metric=${metric}` });
      return json.usage.reduce((sum, row) => sum + row.units, 0);
    },
    /** The sum of a metric's series, or of those whose labels contain `label`. */
    async metric(name, label = '') {
      const lines = (await admin({ path: '/metrics' })).text.split('\n');
      const series = lines.filter((line) => line.split(/[{ ]/)[0] === name && line.includes(label));
      if (!lines.some((line) => line.startsWith(`# TYPE ${name} `))) throw new Error(`Weir has no metric ${name}`);
      return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
    /** Gives the files of any CPU profiles. */
    async stop() {
      await server.stop();
      return profileDir && keepProfiles(profiles, server.pid, path.join(profileDir, settings.key));
    },
  };
}
