// Times management with 1,000 APIs, 10,000 endpoints and 100,000 clients: `node bench/management.js [postgres://...]`.
import { startGateway, tempDir, tokenClient } from '../test/support/gateway.js';

const [store] = process.argv.slice(2);
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));

const config = {
  version: 1,
  apis: range(1000, (i) => ({
    id: `api${i}`,
    basePath: `/api${i}`,
    upstream: 'http://127.0.0.1:9',
    request: [{ action: 'replace', target: 'header', name: 'x-caller', template: `{{ context.username }}-${i}` }],
    endpoints: range(10, (j) => ({ id: `e${j}`, methods: ['GET'], path: `/e${j}/{id}`, targetPath: `/v${j}/{id}` })),
  })),
  products: range(10, (i) => ({ id: `plan${i}`, apis: ['*'], metrics: [{ label: 'calls' }] })),
  clients: range(100_000, (i) => tokenClient(`client${i}`, { product: `plan${i % 10}` })),
};

async function time(what, runs, work) {
  const times = [];
  for (let i = 0; i < runs; i++) {
    const start = performance.now();
    await work(i);
    times.push(Math.round(performance.now() - start));
  }
  times.sort((a, b) => a - b);
  console.log(`${what}: ${times[runs >> 1]} ms${runs > 1 ? ` (median of ${runs}, slowest ${times.at(-1)})` : ''}`);
}

const options = {
  workers: 2,
  dataDir: tempDir(),
  args: store ? ['--store', store] : [],
  env: { WEIR_MASTER_KEY: '0f'.repeat(32) },
};
// Whatever is still running ends with this process.
const start = () => startGateway({ teardown() {} }, null, options);
let gateway = await start();

async function send(method, path, json) {
  const reply = await gateway.admin({ method, path: `/api/v1${path}`, json, signal: undefined });
  if (reply.status >= 300) throw new Error(reply.text);
}

await time('apply the whole document', 1, () => send('PUT', '/config', config));
await gateway.stop();
await time('start until ready', 1, async () => {
  gateway = await start();
});
await time('add one client', 21, (i) => send('POST', '/clients', tokenClient(`new${i}`, { product: 'plan0' })));
await time('edit one API', 5, (i) => send('PATCH', '/apis/api0', { name: `Edit ${i}` }));
await time('list a page of clients', 5, () => send('GET', '/clients'));
await time('explain a call', 5, () => send('POST', '/explain', { request: { path: '/api0/e0/1', client: 'client0' } }));
await time('export', 1, () => send('GET', '/config'));
await gateway.stop();
