// A real Redis or Valkey server on loopback. It saves nothing, so it is empty after a restart.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { freePort } from './http.js';
import { findProgram, needs } from './installed.js';
import { serverProcess } from './server-process.js';

const program = findProgram('redis-server') ?? findProgram('valkey-server');

/** Options for a tap test. */
export const needsRedis = () => needs('Redis', program);

/** Runs until the test `t` ends. */
export async function startRedis(t) {
  const port = await freePort();
  const server = serverProcess(t, {
    program,
    args: ['--bind', '127.0.0.1', '--port', port, '--save', '', '--databases', 64],
    dir: fs.mkdtempSync(path.join(os.tmpdir(), 'weir-redis-')),
    ready: /Ready to accept connections/,
    endSignal: 'SIGKILL',
  });
  await server.start();
  return { port, url: `redis://127.0.0.1:${port}`, start: server.start, stop: () => server.stop('SIGTERM') };
}
