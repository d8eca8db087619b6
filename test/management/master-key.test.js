import t from 'tap';
import { spawnWeir, startGateway } from '../support/gateway.js';
import { freePort, startBackend } from '../support/http.js';
import { must, rest } from './support.js';

const backend = await startBackend(t);
const config = {
  version: 1,
  apis: [{ id: 'news', basePath: '/news', upstream: { url: backend.url, credential: 'key' }, auth: 'none' }],
  credentials: [{ id: 'key', type: 'apiKey', key: 'hush-key' }],
};

async function keyReceived(gateway) {
  await must(gateway.call({ path: '/news' }));
  return backend.last.headers['x-api-key'];
}

t.test('the master key can be rotated, for past revisions too', async (t) => {
  const [oldKey, newKey] = ['0a'.repeat(32), '0b'.repeat(32)];
  const first = await startGateway(t, null, { env: { WEIR_MASTER_KEY: oldKey } });
  const { dataDir } = first;
  await must(rest(first)('PUT /config', config));
  await must(rest(first)('PATCH /credentials/key', { key: 'hush-second' }));
  await first.stop();

  const flags = ['--host', '127.0.0.1', '--port', await freePort(), '--admin-port', await freePort(), '--workers', 1];
  const wrong = spawnWeir(t, ['serve', '--data-dir', dataDir, ...flags], { env: { WEIR_MASTER_KEY: newKey } });
  t.equal((await wrong.exited)[0], 1);
  t.match(wrong.output(), 'WEIR_MASTER_KEY_PREVIOUS');

  await (
    await startGateway(t, null, { dataDir, env: { WEIR_MASTER_KEY: newKey, WEIR_MASTER_KEY_PREVIOUS: oldKey } })
  ).stop();
  const last = await startGateway(t, null, { dataDir, env: { WEIR_MASTER_KEY: newKey } });
  t.equal(await keyReceived(last), 'hush-second');
  await must(rest(last)('POST /revisions/1/restore'));
  t.equal(await keyReceived(last), 'hush-key');
});
