// The backend and the peer written in JavaScript. A target is `{port, server}`.
import fs from 'node:fs';
import path from 'node:path';
import { loopbackCertificate } from '../../test/support/certificates.js';
import { call, freePort } from '../../test/support/http.js';
import { scratch, startServer } from '../processes.js';

export const serverFile = (name) => path.join(import.meta.dirname, '../servers', name);

/** A larger young generation is worth a few percent to any Node server, so these get one too. */
const NODE = [process.execPath, '--max-semi-space-size=32'];

async function startScript(cores, name, args) {
  const port = await freePort();
  return { port, server: await startServer(cores, [...NODE, serverFile(name), port, ...args], () => call(port)) };
}

/** `file` is a document of the user's own to serve. */
export async function startBackend(cores, file = '') {
  const { cert, key: privateKey } = loopbackCertificate();
  const [certificateFile, keyFile] = ['backend.crt', 'backend.key'].map((name) => path.join(scratch, name));
  fs.writeFileSync(certificateFile, cert);
  fs.writeFileSync(keyFile, privateKey);
  const tlsPort = await freePort();
  const { port, server } = await startScript(cores, 'backend.js', [scratch, tlsPort, certificateFile, keyFile, file]);
  const served = async (key) => (await call(port, { path: '/counts' })).json[key] ?? 0;
  return { url: `http://127.0.0.1:${port}`, tlsUrl: `https://127.0.0.1:${tlsPort}`, certificateFile, server, served };
}

export const startFastify = ({ cores, backend, key }) => startScript(cores, 'fastify.js', [backend.url, key]);
