// Builds dist/. With --if-stale, does nothing when dist/ is newer than every source file.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
const stamp = path.join(root, 'dist', '.built');
const run = (tool, ...args) =>
  execFileSync(process.execPath, [path.join('node_modules', tool), ...args], { cwd: root, stdio: ['ignore', 2, 2] });

function newest(entry) {
  const stat = fs.statSync(entry, { throwIfNoEntry: false });
  if (!stat?.isDirectory()) return stat?.mtimeMs ?? 0;
  return Math.max(stat.mtimeMs, ...fs.readdirSync(entry).map((name) => newest(path.join(entry, name))));
}

const sources = ['src', 'native', 'web', 'package.json', 'tsconfig.json'].map((name) => newest(path.join(root, name)));
if (!process.argv.includes('--if-stale') || Math.max(...sources) > newest(stamp)) {
  fs.rmSync(path.join(root, 'dist'), { recursive: true, force: true });
  // TypeScript 7 goes by an alias because tap's loader needs the JavaScript API of 5 under the plain name.
  run('typescript-native/bin/tsc');
  await import('./build-json.mjs');
  if (fs.existsSync(path.join(root, 'web/vite.config.ts')))
    run('vite/bin/vite.js', 'build', '--config', 'web/vite.config.ts', '--logLevel', 'warn');
  fs.chmodSync(path.join(root, 'dist/src/cli/main.js'), 0o755);
  fs.writeFileSync(stamp, '');
}
