// Compiles native/json/assembly to dist/native/json/json.wasm, unless that is newer than its sources.
import fs from 'node:fs';
import path from 'node:path';

const root = path.dirname(import.meta.dirname);
const folder = path.join(root, 'native/json/assembly');
const output = path.join(root, 'dist/native/json/json.wasm');
const changed = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = [import.meta.filename, ...fs.readdirSync(folder).map((name) => path.join(folder, name))];

// AssemblyScript asks for .ts files. These end in .as, so that the tools for TypeScript leave them alone.
function readFile(name) {
  const file = path.join(folder, name.replace(/\.ts$/, '.as'));
  return sources.includes(file) ? fs.readFileSync(file, 'utf8') : null;
}

if (Math.max(...sources.map(changed)) > changed(output)) {
  const { main } = await import('assemblyscript/asc');
  const options = '-O3 --enable simd --runtime stub --noAssert --use abort= --initialMemory 16'.split(' ');
  const { error } = await main(['index.ts', '--outFile', output, ...options], { readFile, stderr: process.stderr });
  if (error) throw error;
}
