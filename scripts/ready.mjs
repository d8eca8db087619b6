// Installs and builds what is missing, so that `npm start` and `npm test` work in a fresh clone.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
const changed = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command, ...args) => execFileSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] });

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  console.error('Installing dependencies...');
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--loglevel=error');
}
// tap would otherwise apply .taprc's plugins only from its second run.
if (process.argv.includes('--tests')) run('npx', '--no', 'tap', 'build');
run(process.execPath, 'scripts/build.mjs', '--if-stale');
