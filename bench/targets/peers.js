// The backend and the peers written in JavaScript. A target is `{port, server}`.
import path from 'node:path';
import { call, freePort } from '../../test/support/http.js';
import { scratch, startServer } from '../processes.js';

export const serverFile = (name) => path.join(import.meta.dirname, '../servers', name);

/** A larger young generation is worth a few percent to any Node server, so the peers get one too. */
const NODE = [process.execPath, '--max-semi-space-size=32'];

async function startScript(cores, name, args) {
  const port = await freePort();
  return { port, server: await startServer(cores, [...NODE, serverFile(name), port, ...args], () => call(port)) };
}

export async function startBackend(cores) {
  const { port, server } = await startScript(cores, 'backend.js', [scratch]);
  const served = async (key) => (await call(port, { path: '/counts' })).json[key] ?? 0;
  return { url: `http://127.0.0.1:${port}`, server, served };
}

const peer =
  (name, ...args) =>
  ({ cores, backend, key }) =>
    startScript(cores, name, [backend.url, key, ...args]);

export const startFastify = peer('fastify.js');
export const startBare = peer('bare.js', scratch, 'undici');
export const startLean = peer('bare.js', scratch, 'lean');
