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

/** A folder with these files that only the server's user can read, and the options to run it there. */
function home(files) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-postgres-'));
  const options = { cwd: dir, env: { ...process.env, LC_ALL: 'C' }, ...unprivileged() };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text, { mode: 0o600 });
  if (options.uid)
    for (const name of ['', ...Object.keys(files)]) fs.chownSync(path.join(dir, name), options.uid, options.gid);
  return { dir, options };
}

/**
 * Runs until the test `t` ends. `url` is an empty database, and `createDatabase()` gives the URL of another. With
 * `tls`, which is `{cert, key}`, it takes no other connections.
 */
export async function startPostgres(t, { tls } = {}) {
  const secured = tls && { cert: tls.cert, key: tls.key, hba: 'hostssl all all 127.0.0.1/32 scram-sha-256\n' };
  const { dir, options } = home({ password: PASSWORD, ...secured });
  const settings = ['shared_buffers=16MB'];
  if (tls) settings.push('ssl=on', `ssl_cert_file=${dir}/cert`, `ssl_key_file=${dir}/key`, `hba_file=${dir}/hba`);
  const setup = ['-D', 'data', '-U', 'weir', '--pwfile=password', '--auth=scram-sha-256', '-E', 'UTF8', '--no-sync'];
  await promisify(execFile)(initdb, setup, options);

  const port = await freePort();
  const server = serverProcess(t, {
    program: path.join(path.dirname(fs.realpathSync(initdb)), 'postgres'),
    args: [
      '-D',
      'data',
      '-h',
      '127.0.0.1',
      '-p',
      port,
      '-k',
      '',
      '-F',
      ...settings.flatMap((setting) => ['-c', setting]),
    ],
    options,
    dir,
    ready: /ready to accept connections/,
    endSignal: 'SIGQUIT',
  });
  await server.start();

  const urlOf = (name) => `postgres://weir:${PASSWORD}@127.0.0.1:${port}/${name}`;
  async function query(text) {
    const client = new pg.Client({ connectionString: urlOf('postgres'), ssl: tls && { rejectUnauthorized: false } });
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }
  let databases = 0;
  return {
    query,
    port,
    url: urlOf('postgres'),
    start: server.start,
    stop: () => server.stop('SIGINT'),
    /** Stops with no checkpoint, so the next start has to recover. */
    crash: () => server.stop('SIGQUIT'),
    async createDatabase() {
      const name = `test${++databases}`;
      await query(`CREATE DATABASE ${name}`);
      return urlOf(name);
    },
  };
}

const pgbouncer = findProgram('pgbouncer');

export const needsPgBouncer = () => needs('PgBouncer with PostgreSQL', initdb && pgbouncer);

/** Pools the `postgres` database of `server` by transaction, until the test `t` ends. */
export async function startPgBouncer(t, server) {
  const port = await freePort();
  const { dir, options } = home({
    users: `"weir" "${PASSWORD}"\n`,
    ini: `[databases]
postgres = host=127.0.0.1 port=${server.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
`,
  });
  await serverProcess(t, {
    program: pgbouncer,
    args: ['ini'],
    options,
    dir,
    ready: /process up/,
    endSignal: 'SIGKILL',
  }).start();
  return { url: server.url.replace(server.port, port) };
}
