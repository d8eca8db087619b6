import t from 'tap';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { startSite } from './site.js';

t.test('a customer may reach a different replica on each call', needsPostgres(), async (t) => {
  const options = { args: ['--store', (await startPostgres(t)).url], env: { WEIR_MASTER_KEY: 'ab'.repeat(32) } };
  const one = await startSite(t, options);
  const other = await startSite(t, options);

  const { token } = (await one.portal('acme', '/token', { method: 'POST' })).json;
  const headers = { authorization: `Bearer ${token}` };
  t.equal((await other.portal(null, '/me', { headers })).status, 200);
  t.equal((await other.portal('acme', '/me')).status, 401);

  await other.portal(null, '/limits/calls', { method: 'PUT', json: { units: 0 }, headers });
  t.equal((await one.portal(null, '/standing', { headers })).json[0].limit, 0);
  t.equal((await one.portal(null, '/try', { json: { method: 'GET', path: '/files/a' }, headers })).json.status, 429);
});
