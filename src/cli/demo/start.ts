import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Command } from 'commander';
import { claimPort, localUrl } from '../../cluster/ports.js';
import { type Supervisor, supervise } from '../../cluster/supervisor.js';
import { parseSource } from '../../config/load.js';
import type { Config } from '../../config/schema/document.js';
import type { DemoPorts } from '../demo.js';
import { addServeFlags } from '../settings.js';
import { startBackend } from './backend.js';
import { payOldInvoices, writeHistory } from './history.js';

const HOST = '127.0.0.1';
const EXAMPLE = path.join(import.meta.dirname, '../../../../examples/demo.yaml');
const EXAMPLE_BACKEND = 'http://127.0.0.1:9000';

// From other clients than the two in the printed calls, whose counts start at zero.
const SAMPLE_CALLS = [
  ['demo-newsroom-token', '/news/articles/1'],
  ['demo-newsroom-token', '/news/search?q=the'],
  ['demo-newsroom-token', '/news/articles/2'],
  ['demo-digest-token', '/news/search?q=salmon'],
  ['demo-digest-token', '/news/articles/2'],
  ['demo-newsroom-token', '/news/articles/1'],
  ['demo-digest-token', '/news/articles/404'],
] as const;

/** A few calls a second, so that the console and the portal have something to show. */
async function startTraffic(gateway: string): Promise<NodeJS.Timeout> {
  const burst = (count: number) =>
    Promise.allSettled(
      Array.from({ length: count }, async () => {
        const [token, target] = SAMPLE_CALLS[Math.floor(Math.random() * SAMPLE_CALLS.length)] ?? SAMPLE_CALLS[0];
        await (await fetch(gateway + target, { headers: { authorization: `Bearer ${token}` } })).arrayBuffer();
      }),
    );
  await burst(30);
  return setInterval(() => burst(Math.floor(Math.random() * 4)), 700);
}

const guide = (gateway: string, admin: string, portal: string, adminToken: string) => `
Weir is running in front of a sample news backend. In another terminal:

  # A Free customer gets 120 characters of the article, and a Pro customer all of it.
  curl ${gateway}/news/articles/1 -H 'Authorization: Bearer demo-free-token'
  curl ${gateway}/news/articles/1 -H 'Authorization: Bearer demo-pro-token'

  # Within two seconds, both calls have been counted.
  curl '${admin}/api/v1/usage?metric=calls' -H 'Authorization: Bearer ${adminToken}'

Storefront         ${portal}/
                   Sign up with any address. No mail is sent: its link is printed here.
A customer's view  ${portal}/#token=demo-newsroom-token
Console            ${admin}/#token=${adminToken}

Clients marked "sample", and their three months of usage and invoices, are made up.
The configuration is ${path.relative('.', EXAMPLE)}. Ctrl-C stops the demo and deletes its data.`;

async function demoSettings(given: DemoPorts, dataDir: string) {
  // The demo must never reach a real store, or take a real gateway's secrets, through variables left in the shell.
  for (const name of Object.keys(process.env)) if (name.startsWith('WEIR_')) delete process.env[name];
  const command = new Command();
  const defaults = addServeFlags(command)();
  const choose = async (port: number | undefined, usual: number) => port ?? claimPort(HOST, usual, '').catch(() => 0);
  return {
    ...defaults,
    host: HOST,
    port: await choose(given.port, 8080),
    adminPort: await choose(given.adminPort, 9090),
    portalPort: await choose(given.portalPort, 8081),
    workers: Math.min(defaults.workers, 2),
    logLevel: 'warn',
    drainTimeout: 1000,
    dataDir,
  };
}

export async function startDemo(ports: DemoPorts): Promise<Supervisor> {
  const dataDir = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-demo-'));
  process.on('exit', () => fs.rmSync(dataDir, { recursive: true, force: true }));
  const settings = await demoSettings(ports, dataDir);
  const example = fs.readFileSync(EXAMPLE, 'utf8').replaceAll(EXAMPLE_BACKEND, await startBackend());
  const config = parseSource(Buffer.from(example), 'demo.yaml').value as Config;
  const supervisor = await supervise(undefined, settings);
  await writeHistory(dataDir, config);
  const { port, adminPort, portalPort = 0 } = supervisor.settings;
  const { adminToken } = supervisor.keys;
  const [gateway, admin] = [localUrl(HOST, port), localUrl(HOST, adminPort)];
  const headers = { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' };
  const manage = (method: string, route: string, body?: string) =>
    fetch(`${admin}/api/v1${route}`, { method, headers, body });
  const loaded = await manage('PUT', '/config', JSON.stringify(config));
  if (!loaded.ok) throw new Error(`the example was refused: ${await loaded.text()}`);
  const stopped = new AbortController();
  // It fails only if the demo is stopped meanwhile.
  payOldInvoices(manage, stopped.signal).catch(() => {});
  const traffic = await startTraffic(gateway);
  console.log(guide(gateway, admin, localUrl(HOST, portalPort), adminToken));
  return {
    ...supervisor,
    stop() {
      clearInterval(traffic);
      stopped.abort();
      return supervisor.stop();
    },
  };
}
