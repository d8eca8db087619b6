// A real MongoDB server on loopback. Debian has none: conda-forge's `mongodb` or the makers' own build gives `mongod`.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { MongoClient } from 'mongodb';
import { freePort } from './http.js';
import { findProgram } from './installed.js';
import { serverProcess } from './server-process.js';

const program = findProgram('mongod');

/** Options for a tap test. */
export const needsMongoDb = program ? {} : { skip: 'mongod is not installed' };

/** Runs until the test `t` ends. `tls` is `{cert, key, ca}`. `client` is connected to this server alone. */
export async function startMongod(t, { flags = [], tls } = {}) {
  const port = await freePort();
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-mongodb-'));
  if (tls) {
    fs.writeFileSync(path.join(dir, 'server.pem'), tls.cert + tls.key);
    fs.writeFileSync(path.join(dir, 'ca.pem'), tls.ca);
  }
  const secured = ['--tlsMode=requireTLS', '--tlsCertificateKeyFile=server.pem', '--tlsCAFile=ca.pem'];
  const args = [
    ...['--dbpath=.', '--bind_ip=127.0.0.1', `--port=${port}`, '--nounixsocket', '--wiredTigerCacheSizeGB=0.25'],
    ...(tls ? [...secured, '--tlsAllowConnectionsWithoutCertificates'] : []),
    ...flags,
  ];
  const server = serverProcess(t, { program, args, dir, ready: /Waiting for connections/, endSignal: 'SIGKILL' });
  await server.start();
  const host = `127.0.0.1:${port}`;
  const client = new MongoClient(`mongodb://${host}`, {
    directConnection: true,
    ...(tls && { tls: true, ca: tls.ca }),
  });
  t.teardown(() => client.close());
  return { host, client, admin: (command) => client.db('admin').command(command) };
}
