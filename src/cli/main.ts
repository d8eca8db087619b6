#!/usr/bin/env node
import fs from 'node:fs';
import { Command } from 'commander';
import { messageOf } from '../http/problem.js';
import * as apply from './apply.js';
import * as check from './check.js';
import * as demo from './demo.js';
import * as explain from './explain.js';
import * as exporting from './export.js';
import * as importing from './import.js';
import * as invoices from './invoices.js';
import * as key from './key.js';
import * as serve from './serve.js';
import * as test from './test.js';
import * as usage from './usage.js';

const { version, description } = JSON.parse(fs.readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
const program = new Command('weir')
  .description(`${description}.`)
  .version(version)
  .showHelpAfterError('(add --help for usage)');
for (const command of [demo, serve, check, explain, test, importing, key, apply, exporting, usage, invoices])
  command.register(program);

// `weir export | head` is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  const message = messageOf(error);
  // Faults in a file start with their position, which editors and terminals can follow.
  process.stderr.write(/^[^\n]*:\d+:\d+: /.test(message) ? `${message}\n` : `weir: ${message}\n`, () =>
    process.exit(1),
  );
}
