// A server program that a test starts, stops and starts again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { until } from './http.js';

/** `ready` matches the program's output once it serves; `endSignal` ends it at once. `dir` goes with the test `t`. */
export function serverProcess(t, { program, args, options, dir, ready, endSignal }) {
  let child;
  const running = () => child?.exitCode === null && child.signalCode === null;
  const abandon = () => child?.kill(endSignal);
  const stop = async (signal) => {
    if (!running()) return;
    child.ref();
    child.kill(signal);
    await once(child, 'exit');
  };
  process.once('exit', abandon);
  t.teardown(async () => {
    await stop(endSignal);
    process.off('exit', abandon);
    fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  });
  const start = async () => {
    let output = '';
    child = spawn(program, args.map(String), { cwd: dir, ...options });
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
      });
      stream.unref();
    }
    await until(() => {
      if (!running()) throw new Error(`${program} exited: ${output}`);
      return ready.test(output);
    }, 60_000);
    // A server that is still running must not keep tap from ending the file and running its teardown.
    child.unref();
  };
  return { start, stop };
}
