import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import t from 'tap';
import { KNOWN_BUILDS } from '#native/builds';
import { relinkedCopy } from '#native/relinked-copy';
import { childEnv, ROOT, tempDir, tempFile } from '../support/gateway.js';
import { findProgram, needs } from '../support/installed.js';

const folder = path.dirname(createRequire(import.meta.url).resolve('@btc-vision/uwebsockets.js'));
const shipped = fs.readdirSync(folder).filter((name) => name.startsWith('uws_linux_'));
const binary = path.join(folder, shipped[0]);

t.test(
  'every Linux build is known, and its copy needs nothing from glibc 2.38',
  needs('readelf', findProgram('readelf')),
  async (t) => {
    t.same(Object.keys(KNOWN_BUILDS), shipped);
    const read = (file) =>
      spawnSync('readelf', ['--wide', '--dyn-syms', '--version-info', file], { encoding: 'utf8', maxBuffer: 1 << 26 })
        .stdout;
    for (const name of shipped) {
      const original = path.join(folder, name);
      t.ok(read(original).includes('__isoc23_strtol@GLIBC_2.38'));
      const lines = read(relinkedCopy(original, tempDir())).split('\n');
      t.match(
        lines.filter((line) => /isoc23|GLIBC_2\.38/.test(line)).join(),
        /^[^,]*GLIBC_2.38 +Flags: WEAK[^,]*$/,
        name,
      );
    }
  },
);

t.test('the copy is private, written once, and replaced if it has been changed', async (t) => {
  const cacheDir = tempDir();
  fs.mkdirSync(path.join(cacheDir, 'uws'), { mode: 0o755 });
  const copy = relinkedCopy(binary, cacheDir);
  const { ino } = fs.statSync(copy);
  const bytes = fs.readFileSync(copy);
  t.equal(fs.statSync(path.dirname(copy)).mode & 0o777, 0o700);
  t.equal(fs.statSync(relinkedCopy(binary, cacheDir)).ino, ino);
  fs.rmSync(copy);
  fs.writeFileSync(copy, 'something else');
  t.ok(fs.readFileSync(relinkedCopy(binary, cacheDir)).equals(bytes));
  t.same(fs.readdirSync(path.dirname(copy)), [path.basename(copy)]);
});

t.test('an unknown file, or a folder that is a link, is refused', async (t) => {
  const altered = tempFile(shipped[0], Buffer.concat([fs.readFileSync(binary), Buffer.of(0)]));
  t.throws(() => relinkedCopy(altered, tempDir()), /SHA-256/);
  const cacheDir = tempDir();
  fs.symlinkSync(tempDir(), path.join(cacheDir, 'uws'));
  t.throws(() => relinkedCopy(binary, cacheDir), /own folder/);
});

/** Opens a listener in a new process, where nothing has been loaded yet. */
function openIn(kind, { before = '', env } = {}) {
  const script = `${before}
    const { openListener } = await import('#weir/listener/open');
    const { kind, origin } = await openListener({ kind: '${kind}', host: '127.0.0.1', port: 0, headerBytes: 9000, messageBytes: 1, cacheDir: ${JSON.stringify(tempDir())} });
    console.log('serving', kind, origin);
    process.exit();`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    cwd: ROOT,
    env: childEnv(env),
    encoding: 'utf8',
  });
  return stdout + stderr;
}

t.test('the official package comes first', async (t) => {
  const NODE_PATH = tempDir();
  const standIn = `module.exports = { _cfg() {}, App() { throw new Error('official, ' + process.env.UWS_HTTP_MAX_HEADERS_SIZE) } }`;
  fs.mkdirSync(path.join(NODE_PATH, 'uWebSockets.js'));
  fs.writeFileSync(path.join(NODE_PATH, 'uWebSockets.js/index.js'), standIn);
  t.match(openIn('auto', { env: { NODE_PATH } }), /Error: official, 9000/);
  t.match(openIn('auto'), /serving uws .*@btc-vision/);
});

t.test('where no binary loads, node:http serves and the log says why', async (t) => {
  const before = `process.dlopen = () => { throw new Error('wrong libc') };`;
  t.match(openIn('auto', { before }), /"level":"warn".*wrong libc.*\nserving node .*wrong libc/);
  t.match(openIn('uws', { before }), /Error: uWebSockets.js does not load/);
});

t.test('where the door cannot work, uWebSockets.js serves alone and the log says why', async (t) => {
  const before = `const { dlopen } = process;
    process.dlopen = (module, file) => { if (file.includes('koffi')) throw new Error('wrong libc'); dlopen(module, file) };`;
  t.match(openIn('uws', { before }), /"level":"warn".*"reason":".*without the door.*\nserving uws/);
  if (process.platform === 'linux') t.notMatch(openIn('uws'), /warn/);
});
