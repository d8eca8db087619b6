import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { KNOWN_BUILDS } from './builds.js';
import { relink } from './relink.js';

/** Whoever can write to the folder can have their code loaded, so it must be ours alone. */
function makePrivate(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stat = fs.lstatSync(folder);
  if (!stat.isDirectory() || stat.uid !== process.geteuid?.())
    throw new Error(`${folder} is not this user's own folder`);
  if (stat.mode & 0o077) fs.chmodSync(folder, 0o700);
}

const holds = (file: string, bytes: Buffer) =>
  fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() && fs.readFileSync(file).equals(bytes);

/** The path of a relinked copy of `binary` under `cacheDir`. Workers that start together may all call this. */
export function relinkedCopy(binary: string, cacheDir: string): string {
  const name = path.basename(binary);
  const original = fs.readFileSync(binary);
  const digest = createHash('sha256').update(original).digest('hex');
  if (KNOWN_BUILDS[name] !== digest) throw new Error(`${name} is not a build whose SHA-256 is known`);

  // A folder of its own, because `cacheDir` may be a mounted volume that root owns.
  const folder = path.resolve(cacheDir, 'uws');
  makePrivate(folder);
  const copy = path.join(folder, `${digest.slice(0, 16)}-${name}`);
  const bytes = relink(original);
  if (holds(copy, bytes)) return copy;

  const partial = `${copy}.${randomUUID()}`;
  try {
    fs.writeFileSync(partial, bytes, { flag: 'wx', mode: 0o500 });
    fs.renameSync(partial, copy);
  } finally {
    fs.rmSync(partial, { force: true });
  }
  return copy;
}
