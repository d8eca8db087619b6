import t from 'tap';
import { until } from '../support/http.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { caught, chain, redis, serve } from './support.js';

t.test('the Redis node', needsRedis(), async (t) => {
  const server = await startRedis(t);
  const command = (name, args, more) => redis('r', { credential: 'cache', command: name, args, ...more });
  const key = '{{trigger.query.k}}';
  const { run } = await serve(
    t,
    {
      set: caught(command('SET', [key, '{{trigger.body}}', 'EX', 60])),
      get: chain(command('get', [key], { parse: true })),
      hash: chain({ ...command('HSET', [key, 'a', 1, '__proto__', 'two']), id: 'first' }, command('HGETALL', [key])),
      count: caught(command('INCRBY', [key, '{{trigger.body}}'])),
      script: chain(command('EVAL', ['return {KEYS[1], ARGV[1], 3}', 1, key, '{{trigger.body}}'])),
      lost: caught(command('PING', [], { credential: 'no-such-database' })),
    },
    {
      credentials: [
        { id: 'cache', type: 'redis', url: server.url },
        { id: 'no-such-database', type: 'redis', url: new URL('/999', server.url).href },
      ],
    },
  );

  await t.test('each value is one argument', async (t) => {
    const path = `?k=${encodeURIComponent('a b\r\nFLUSHALL\r\n')}`;
    t.equal((await run('set', { path, body: '[12345678901234567890,"NX"]' })).text, 'OK');
    t.equal((await run('get', { path })).text, '[12345678901234567890,"NX"]');
    t.equal((await run('get', { path: '?k=a' })).text, 'null');
    t.same((await run('script', { path: '?k=k', body: '"]' })).json, ['k', '"]', 3]);
    t.match((await run('set', { body: 'x' })).json, { cause: 'args[0] has no value' });
  });

  await t.test('replies keep their shape and digits, and errors are failures', async (t) => {
    t.equal((await run('hash', { path: '?k=h' })).text, '{"a":"1","__proto__":"two"}');
    t.equal((await run('count', { path: '?k=n', body: '9007199254740993' })).text, '9007199254740993');
    t.match((await run('count', { path: '?k=h', body: '1' })).json, { code: 'workflow_failed', cause: /WRONGTYPE/ });
    t.match((await run('lost')).json, { code: 'upstream_unreachable', cause: /DB index/ });
  });

  await t.test('an outage is 502, and what failed then is not sent later', async (t) => {
    await server.stop();
    t.equal((await run('set', { path: '?k=late', body: '1' })).json.code, 'upstream_unreachable');
    await server.start();
    await until(async () => (await run('get', { path: '?k=late' })).status === 200);
    t.equal((await run('get', { path: '?k=late' })).text, 'null');
  });
});
