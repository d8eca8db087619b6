import { spawnSync } from 'node:child_process';
import './plain-children.js';

/** The full path of a program on PATH or in the system's sbin folders, or undefined. */
export function findProgram(name) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return spawnSync('sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8', env }).stdout.trim() || undefined;
}

/** Options for a tap test that needs `what`: it skips when `found` is falsy, and under CI=true that is an error. */
export function needs(what, found) {
  if (found) return {};
  if (process.env.CI === 'true') throw new Error(`${what} is not installed, and CI=true forbids skipping`);
  return { skip: `${what} is not installed` };
}
