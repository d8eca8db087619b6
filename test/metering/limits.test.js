import t from 'tap';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { limitsSuite } from './limits.suite.js';
import { startHost } from './support.js';

t.test('SQLite', async (t) => limitsSuite(t, await startHost(t)));

t.test('PostgreSQL', needsPostgres(), async (t) => {
  const { url } = await startPostgres(t);
  await limitsSuite(t, await startHost(t, { store: url }));
});

t.test('Redis for short windows', needsRedis(), async (t) => {
  const { url } = await startRedis(t);
  await limitsSuite(t, await startHost(t, { redis: url }));
});
