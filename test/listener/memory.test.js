import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { MIB, noise } from '../support/flow.js';
import { startGateway } from '../support/gateway.js';
import { listen, sleep } from '../support/http.js';
import { needs } from '../support/installed.js';

const GIB = 1024 * MIB;
const source = () => Readable.from(noise(GIB), { objectMode: false });

/** Counts bytes, stopping for long enough every so often that the sender fills all the room it is given. */
async function readSlowly(stream) {
  let count = 0;
  let nextRest = 0;
  for await (const chunk of stream) {
    count += chunk.length;
    if (count < nextRest) continue;
    nextRest += 256 * MIB;
    await sleep(200);
  }
  return count;
}

const statusOf = (pid, field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`))[1]) / 1024;

for (const listener of ['uws', 'node']) {
  t.test(
    `streaming 1 GiB either way adds under 64 MiB (${listener})`,
    { ...needs('/proc', process.platform === 'linux'), timeout: 170_000 },
    async (t) => {
      const server = http.createServer(async (request, response) => {
        if (request.url === '/down') source().pipe(response);
        else response.end(String(await readSlowly(request)));
      });
      const apis = [{ id: 'a', basePath: '/a', auth: 'none', upstream: await listen(t, server) }];
      const weir = await startGateway(t, { apis }, { args: ['--listener', listener] });
      const [worker] = weir.workerPids();
      const open = (method, path) => http.request({ host: '127.0.0.1', port: weir.port, method, path, agent: false });
      const transfers = {
        'to a slow reader': async () => readSlowly((await once(open('GET', '/a/down').end(), 'response'))[0]),
        'to a slow upstream': async () =>
          Number(await text((await once(source().pipe(open('PUT', '/a')), 'response'))[0])),
      };
      await weir.call({ path: '/a', body: 'warm' });
      for (const [name, transfer] of Object.entries(transfers)) {
        const before = statusOf(worker, 'VmRSS');
        let peak = before;
        const sampler = setInterval(() => {
          peak = Math.max(peak, statusOf(worker, 'VmRSS'));
        }, 20);
        t.equal(await transfer().finally(() => clearInterval(sampler)), GIB);
        t.ok(peak - before < 64, `${name}: ${Math.round(peak - before)} MiB`);
      }
    },
  );
}

const hasGlibc = process.report.getReport().header.glibcVersionRuntime;

t.test('a connection that Weir closes leaves nothing behind in uWebSockets.js', needs('glibc', hasGlibc), async (t) => {
  const fixture = path.join(import.meta.dirname, 'closed-connections.fixture.js');
  const left = JSON.parse(execFileSync(process.execPath, ['--expose-gc', '--single-threaded', fixture]));
  t.same(Object.keys(left), ['/small', '/large', '/cut']);
  for (const [ending, bytes] of Object.entries(left)) t.ok(bytes < 200, `${ending}: ${bytes} bytes`);
});
