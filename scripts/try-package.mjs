// Installs Weir into empty folders, from `npm pack` and from a git URL of the last commit, and runs `weir demo` there
// on each supported Node. It needs the npm registry and takes a few minutes, so it is not part of `npm test`.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';

const root = path.dirname(import.meta.dirname);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-package-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--loglevel=error'], { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });

function install(name, spec) {
  const folder = path.join(scratch, name);
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  npm(folder, 'install', spec);
  return folder;
}

async function tryDemo(folder, node) {
  const env = { ...process.env, PATH: `${path.dirname(node)}:${process.env.PATH}` };
  const demo = spawn('node_modules/.bin/weir', ['demo'], {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 2],
    timeout: 60_000,
  });
  const exited = once(demo, 'exit');
  let guide = '';
  for await (const chunk of demo.stdout.iterator({ destroyOnReturn: false })) {
    guide += chunk;
    if (guide.includes('Ctrl-C')) break;
  }
  try {
    const [, url, token] = /curl (\S+) -H 'Authorization: (.*)'/.exec(guide);
    assert.equal((await (await fetch(url, { headers: { authorization: token } })).json()).content.length, 120);
    const socket = net.connect(Number(new URL(url).port), '127.0.0.1');
    socket.write('GET /_weir/ready HTTP/1.0\r\n\r\n');
    assert.match(await text(socket), /^HTTP\/1\.1 200/, 'the door hands HTTP/1.0 to node:http');
    const [, admin] = /Console.*(http:\S+)#token=/i.exec(guide);
    assert.match(await (await fetch(admin)).text(), /<script/);
    const metrics = await (await fetch(`${admin}metrics`)).text();
    assert.match(metrics, /weir_expression_runs_total\{tier="slow"\} 0/, 'the rewrite ran on the WebAssembly index');
    return /weir_listener_info\{listener="(\w+)"/.exec(metrics)[1];
  } finally {
    demo.kill();
    assert.equal((await exited)[0], 0);
  }
}

const tarball = path.join(scratch, npm(root, 'pack', '--pack-destination', scratch).trim().split('\n').at(-1));
const installs = { 'npm pack': install('packed', tarball), 'git URL': install('cloned', `git+${pathToFileURL(root)}`) };
for (const major of [20, 22, 24]) {
  const build = `node-${process.platform}-${process.arch}`;
  const node = path.join(install(`node${major}`, `${build}@${major}`), 'node_modules', build, 'bin/node');
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  for (const [source, folder] of Object.entries(installs))
    console.log(`ok ${source}, Node ${version}, listener ${await tryDemo(folder, node)}`);
}
