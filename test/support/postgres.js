// A real PostgreSQL server on loopback, in a temporary folder.
import { execFile, execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './http.js';
import { findProgram, needs } from './installed.js';
import { serverProcess } from './server-process.js';

const DEBIAN = '/usr/lib/postgresql';
const newest = fs.existsSync(DEBIAN) && Math.max(...fs.readdirSync(DEBIAN).map(Number));
const initdb = findProgram(`${DEBIAN}/${newest}/bin/initdb`) ?? findProgram('initdb');

export const PASSWORD = 'test-store-password';

/** Options for a tap test. */
export const needsPostgres = () => needs('PostgreSQL', initdb);

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** Runs until the test `t` ends. `url` is an empty database, and `createDatabase()` gives the URL of another. */
export async function startPostgres(t) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-postgres-'));
  const options = { cwd: dir, env: { ...process.env, LC_ALL: 'C' }, ...unprivileged() };
  fs.writeFileSync(path.join(dir, 'password'), PASSWORD);
  if (options.uid) for (const name of ['', 'password']) fs.chownSync(path.join(dir, name), options.uid, options.gid);
  const setup = ['-D', 'data', '-U', 'weir', '--pwfile=password', '--auth=scram-sha-256', '-E', 'UTF8', '--no-sync'];
  await promisify(execFile)(initdb, setup, options);

  const port = await freePort();
  const server = serverProcess(t, {
    program: path.join(path.dirname(fs.realpathSync(initdb)), 'postgres'),
    args: ['-D', 'data', '-h', '127.0.0.1', '-p', port, '-k', '', '-F', '-c', 'shared_buffers=16MB'],
    options,
    dir,
    ready: /ready to accept connections/,
    endSignal: 'SIGQUIT',
  });
  await server.start();

  const urlOf = (name) => `postgres://weir:${PASSWORD}@127.0.0.1:${port}/${name}`;
  let databases = 0;
  return {
    port,
    url: urlOf('postgres'),
    start: server.start,
    stop: () => server.stop('SIGINT'),
    /** Stops with no checkpoint, so the next start has to recover. */
    crash: () => server.stop('SIGQUIT'),
    async createDatabase() {
      const name = `test${++databases}`;
      const client = new pg.Client(urlOf('postgres'));
      await client.connect();
      await client.query(`CREATE DATABASE ${name}`);
      await client.end();
      return urlOf(name);
    },
  };
}
