import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { call, freePort } from '../../test/support/http.js';
import { findProgram } from '../../test/support/installed.js';
import { documentOf } from '../documents.js';
import { startServer, tempDir } from '../processes.js';
import { jobsOn, routeOf, TOKEN } from '../work.js';
import { serverFile } from './peers.js';

const nginx = findProgram('openresty') ?? findProgram('nginx');

/** Where Lua is not built in, it comes as two modules. */
function luaModules() {
  const [, folder] = /--modules-path=(\S+)/.exec(spawnSync(nginx, ['-V'], { encoding: 'utf8' }).stderr) ?? [];
  const files = folder ? ['ndk_http_module.so', 'ngx_http_lua_module.so'].map((name) => path.join(folder, name)) : [];
  return files.filter((file) => fs.existsSync(file)).map((file) => `load_module ${file};`);
}

function locations([job, { units }]) {
  const metering = units !== undefined;
  return `
    location /${routeOf({ job })}/ {
      proxy_pass http://backend/;
      header_filter_by_lua_block { require("gateway").before_body(${metering}) }
      body_filter_by_lua_block { require("gateway").body("${job}", ${metering}) }
    }
    location /${routeOf({ job, onRequest: true })}/ {
      proxy_pass http://backend/;
      access_by_lua_block { require("gateway").request("${job}", ${metering}) }
    }`;
}

function command({ port, backend, key, body, tls }) {
  const prefix = tempDir();
  const jobs = Object.entries(jobsOn(body));
  const values = {
    MODULES: luaModules().join('\n'),
    LUA: serverFile('gateway.lua'),
    TOKEN: `${TOKEN}0`,
    BACKEND: new URL(tls ? backend.tlsUrl : backend.url).host,
    SCHEME: tls ? 'https' : 'http',
    CA: backend.certificateFile,
    // Room for the whole body, which nginx would otherwise put in a file.
    BODY: documentOf(body).bytes.length + 1024,
    JOBS: jobs.map(([name, job]) => `function jobs.${name}(doc) ${job.lua} end`).join('\n'),
    LOCATIONS: jobs.map(locations).join(''),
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
export async function startNginx({ cores, ...settings }) {
  if (!nginx) return undefined;
  const port = await freePort();
  try {
    const server = await startServer(cores, command({ port, ...settings }), () => call(port));
    return { port, server, units: async (metric) => (await call(port, { path: `/usage?metric=${metric}` })).json };
  } catch (error) {
    if (/unknown directive|module '.*' not found/.test(error.message)) return undefined;
    throw error;
  }
}
