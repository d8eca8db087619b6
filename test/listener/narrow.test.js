// Loopback's buffers are so large that a write seldom finds one full. In a network namespace they can be made small.
import { execFile, spawnSync } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import '../support/plain-children.js';

const NARROW =
  'ip link set lo up mtu 1500 && echo 4096 16384 16384 | tee /proc/sys/net/ipv4/tcp_[rw]mem >/dev/null && exec "$@"';
const inNamespace = (...command) => ['unshare', ['--net', 'sh', '-c', NARROW, 'sh', ...command]];
const skip = spawnSync(...inNamespace('true')).status !== 0 && 'namespaces need Linux and root';

async function run(fixture, kind) {
  const file = path.join(import.meta.dirname, `${fixture}.fixture.js`);
  return JSON.parse((await promisify(execFile)(...inNamespace(process.execPath, file, kind))).stdout);
}

for (const kind of ['uws', 'node']) {
  t.test(`through a socket that is nearly always full (${kind})`, { skip }, async (t) => {
    t.strictSame(await run('narrow-replies', kind), { whole: 54, damaged: [] }, 'replies arrive whole');
    t.strictSame(await run('narrow-drain', kind), { bytes: 200_000 }, 'a drain waits for the end of a reply');
    t.strictSame(await run('narrow-messages', kind), { arrived: 200 }, 'WebSocket messages do not stall');
  });
}
