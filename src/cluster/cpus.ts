import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

function read(...parts: string[]): string {
  try {
    return fs.readFileSync(path.join(...parts), 'utf8').trim();
  } catch {
    return '';
  }
}

/** The CPUs that this process may use: its affinity, capped by the quota of its control group, which Node 20 ignores. */
export function grantedCpus(root = '/', available = os.availableParallelism()): number {
  const mount = path.join(root, 'sys/fs/cgroup');
  const quotas = [`${read(mount, 'cpu/cpu.cfs_quota_us')} ${read(mount, 'cpu/cpu.cfs_period_us')}`];
  // In version 2 every group up to the root may set its own.
  for (let group = /^0::(\/.*)$/m.exec(read(root, 'proc/self/cgroup'))?.[1] ?? '/'; ; group = path.dirname(group)) {
    quotas.push(read(mount, group, 'cpu.max'));
    if (group === '/') break;
  }
  const shares = quotas.map((text) => text.split(' ').map(Number)).map(([quota = 0, period = 0]) => quota / period);
  return Math.ceil(Math.min(available, ...shares.filter((share) => share > 0)));
}
