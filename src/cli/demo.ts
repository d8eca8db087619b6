import type { Command } from 'commander';
import { serveUntilStopped } from './signals.js';
import { port } from './values.js';

export interface DemoPorts {
  port?: number;
  adminPort?: number;
  portalPort?: number;
}

export function register(program: Command): void {
  program
    .command('demo')
    .summary('run a sample backend and a gateway, and print calls to try')
    .description(
      'Run a sample backend and a gateway loaded with examples/demo.yaml, on loopback, and print calls to try. ' +
        'Its data is deleted when it stops. A default port that is taken gives way to a free one.',
    )
    .option('--port <port>', 'the port for callers (default: 8080)', port)
    .option('--admin-port <port>', 'the port of the console (default: 9090)', port)
    .option('--portal-port <port>', 'the port of the developer portal (default: 8081)', port)
    .action((ports: DemoPorts) =>
      serveUntilStopped(import('./demo/start.js').then(({ startDemo }) => startDemo(ports))),
    );
}
