// Starts servers on chosen cores, and reads from /proc what they have used.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { until } from '../test/support/http.js';

const running = new Set();

export const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-bench-'));
export const tempDir = () => fs.mkdtempSync(path.join(scratch, 'dir-'));

function killGroup(pid) {
  running.delete(pid);
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has already gone.
  }
}

process.on('exit', () => {
  for (const pid of running) killGroup(pid);
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** Keeps the last core for the gateway, and moves this process, which makes the load, to the others. */
export function divideCores() {
  if (process.platform !== 'linux') throw new Error('this needs Linux, for taskset and /proc');
  const [, list] = /Cpus_allowed_list:\s*(.*)/.exec(fs.readFileSync('/proc/self/status', 'utf8'));
  const cores = list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
  const gateway = String(cores.at(-1));
  const load = cores.slice(0, -1).join() || gateway;
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', load, String(process.pid)]);
  return { gateway, load };
}

function readProc(pid, name) {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    // The process has ended.
    return '';
  }
}

const threadsOf = (pid) => (fs.existsSync(`/proc/${pid}`) ? fs.readdirSync(`/proc/${pid}/task`) : []);
const nanosecondsRun = (pid, thread) => Number(readProc(pid, `task/${thread}/schedstat`).split(' ')[0]);

/** The fields of /proc/PID/stat that follow the name, for each process in a session. */
function members(session) {
  return fs
    .readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => ({ pid, fields: readProc(pid, 'stat').split(') ').at(-1).split(' ').map(Number) }))
    .filter(({ fields }) => fields[3] === session);
}

/** Runs `command` on `cores` in a session of its own, and waits until `isReady` resolves to true. */
export async function startServer(cores, command, isReady, env) {
  const logFile = path.join(tempDir(), 'output');
  const log = fs.openSync(logFile, 'w');
  const child = spawn('taskset', ['--cpu-list', cores, ...command.map(String)], {
    detached: true,
    stdio: ['ignore', log, log],
    env: { ...process.env, NODE_ENV: 'production', ...env },
  });
  fs.closeSync(log);
  running.add(child.pid);
  const exited = once(child, 'exit');
  await until(() => {
    if (child.exitCode !== null) throw new Error(`${command.join(' ')} exited:\n${fs.readFileSync(logFile, 'utf8')}`);
    return isReady().catch(() => false);
  }, 120_000);

  const total = (read) => members(child.pid).reduce((sum, member) => sum + read(member), 0);
  return {
    pid: child.pid,
    pids: () => members(child.pid).map(({ pid }) => pid),
    /** Microseconds used by every process and thread. */
    cpu: () => total(({ pid }) => threadsOf(pid).reduce((sum, thread) => sum + nanosecondsRun(pid, thread), 0)) / 1000,
    /** The same in user mode and in the kernel, in ticks too coarse for more than their proportion. */
    ticks: () => ({ user: total(({ fields }) => fields[11]), kernel: total(({ fields }) => fields[12]) }),
    /** Bytes resident, with each shared page divided among the processes that share it. */
    memory: () => total(({ pid }) => 1024 * Number(/^Pss:\s*(\d+)/m.exec(readProc(pid, 'smaps_rollup'))?.[1] ?? 0)),
    openFiles: () => total(({ pid }) => fs.readdirSync(`/proc/${pid}/fd`).length),
    async stop() {
      child.kill('SIGTERM');
      await exited;
      killGroup(child.pid);
    },
  };
}
