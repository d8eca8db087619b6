// Loopback's buffers are so large that a write seldom finds one full. In a network namespace they can be made small.
import { execFile, spawnSync } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import '../support/plain-children.js';

const FIXTURE = path.join(import.meta.dirname, 'narrow.fixture.js');
const NARROW = 'ip link set lo up mtu 1500 && echo 4096 16384 16384 > /proc/sys/net/ipv4/tcp_wmem && exec "$@"';
const inNamespace = (...command) => ['unshare', ['--net', 'sh', '-c', NARROW, 'sh', ...command]];
const skip = spawnSync(...inNamespace('true')).status !== 0 && 'namespaces need Linux and root';

for (const kind of ['uws', 'node']) {
  t.test(`replies arrive whole through a socket that is nearly always full (${kind})`, { skip }, async (t) => {
    const { stdout } = await promisify(execFile)(...inNamespace(process.execPath, FIXTURE, kind));
    t.strictSame(JSON.parse(stdout), { whole: 54, damaged: [] });
  });
}
