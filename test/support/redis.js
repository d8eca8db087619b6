// A real Redis or Valkey server on loopback. It saves nothing, so it is empty after a restart.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Redis } from 'ioredis';
import { freePort } from './http.js';
import { findProgram, needs } from './installed.js';
import { serverProcess } from './server-process.js';

const program = findProgram('redis-server') ?? findProgram('valkey-server');

/** Options for a tap test. */
export const needsRedis = () => needs('Redis', program);

/**
 * Runs until the test `t` ends. `settings` are lines of redis.conf or, with `sentinel`, of sentinel.conf. `tls` is
 * `{cert, key, ca}`.
 */
export async function startRedis(t, { settings = [], sentinel, tls, password } = {}) {
  const port = await freePort();
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-redis-'));
  const secured = ['tls-cert-file cert', 'tls-key-file key', 'tls-ca-cert-file ca', 'tls-auth-clients optional'];
  const lines = [
    'bind 127.0.0.1',
    ...(tls ? ['port 0', `tls-port ${port}`, 'tls-replication yes', 'tls-cluster yes', ...secured] : [`port ${port}`]),
    ...(sentinel ? [] : ['save ""', 'databases 64', 'repl-diskless-sync-delay 0']),
    ...(password ? [`requirepass ${password}`, ...(sentinel ? [] : [`masterauth ${password}`])] : []),
    ...settings,
  ];
  const files = { 'redis.conf': `${lines.join('\n')}\n`, ...(tls && { cert: tls.cert, key: tls.key, ca: tls.ca }) };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text);
  const server = serverProcess(t, {
    program,
    args: ['redis.conf', ...(sentinel ? ['--sentinel'] : [])],
    dir,
    ready: /Ready to accept connections|Sentinel ID is/,
    endSignal: 'SIGKILL',
  });
  await server.start();
  return {
    port,
    url: `redis${tls ? 's' : ''}://${password ? `:${password}@` : ''}127.0.0.1:${port}`,
    start: server.start,
    stop: () => server.stop('SIGTERM'),
    /** One command, on a connection of its own. */
    call(...command) {
      const options = {
        port,
        host: '127.0.0.1',
        password,
        tls: tls && { ca: tls.ca },
        protocol: 2,
        retryStrategy: null,
      };
      const client = new Redis(options);
      return client.call(...command).finally(() => client.disconnect());
    },
  };
}
