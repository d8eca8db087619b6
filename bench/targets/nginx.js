import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { call, freePort } from '../../test/support/http.js';
import { findProgram } from '../../test/support/installed.js';
import { startServer, tempDir } from '../processes.js';
import { TOKEN } from '../work.js';
import { serverFile } from './peers.js';

const nginx = findProgram('openresty') ?? findProgram('nginx');

/** Where Lua is not built in, it comes as two modules. */
function luaModules() {
  const [, folder] = /--modules-path=(\S+)/.exec(spawnSync(nginx, ['-V'], { encoding: 'utf8' }).stderr) ?? [];
  const files = folder ? ['ndk_http_module.so', 'ngx_http_lua_module.so'].map((name) => path.join(folder, name)) : [];
  return files.filter((file) => fs.existsSync(file)).map((file) => `load_module ${file};`);
}

function command({ port, backend, key }) {
  const prefix = tempDir();
  const values = {
    MODULES: luaModules().join('\n'),
    LUA: serverFile('gateway.lua'),
    TOKEN: `${TOKEN}0`,
    BACKEND: new URL(backend.url).host,
    PORT: port,
    KEY: key,
  };
  const template = fs.readFileSync(serverFile('nginx.conf'), 'utf8');
  fs.writeFileSync(
    path.join(prefix, 'nginx.conf'),
    template.replace(/@([A-Z]+)@/g, (_, name) => values[name]),
  );
  return [nginx, '-p', prefix, '-c', 'nginx.conf', '-e', 'stderr'];
}

/** Undefined if nginx with Lua, cjson and zlib does not run here. */
export async function startNginx({ cores, backend, key }) {
  if (!nginx) return undefined;
  const port = await freePort();
  try {
    return { port, server: await startServer(cores, command({ port, backend, key }), () => call(port)) };
  } catch (error) {
    if (/unknown directive|module '.*' not found/.test(error.message)) return undefined;
    throw error;
  }
}
