// kcat hosts librdkafka's mock cluster, and reads back with its own client what the node published.
import { spawn } from 'node:child_process';
import t from 'tap';
import { freePort, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';
import { caught, kafka, serve } from './support.js';

const kcat = findProgram('kcat');

t.test('the Kafka node', needs('kcat', kcat), async (t) => {
  const consumer = spawn(kcat, [
    '-C',
    '-J',
    '-u',
    '-t',
    'orders',
    '-o',
    'beginning',
    '-b',
    '127.0.0.1:1',
    '-X',
    'test.mock.num.brokers=1',
  ]);
  t.teardown(() => consumer.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    consumer[name].on('data', (text) => {
      output[name] += text;
    });
  }
  const [, broker] = await until(() => /replaced with (127\.0\.0\.1:\d+)/.exec(output.stderr));
  const publish = (credential) =>
    caught(
      kafka('k', {
        credential,
        topic: 'orders',
        key: '{{trigger.body.key}}',
        value: { id: '{{trigger.body.id}}' },
        headers: { via: '{{trigger.method}}' },
      }),
    );
  const credentials = [
    { id: 'up', type: 'kafka', brokers: [broker] },
    { id: 'down', type: 'kafka', brokers: [`127.0.0.1:${await freePort()}`] },
  ];
  const { run } = await serve(t, { up: publish('up'), down: publish('down') }, { credentials });

  const body = '{"key": "é-1", "id": 12345678901234567890}';
  const first = (await run('up', { body })).json;
  t.match(first, { topic: 'orders', partition: Number, offset: 0 });
  t.same((await run('up', { body })).json, { ...first, offset: 1 }, 'one key, one partition');
  await until(() => output.stdout.includes('\n'));
  t.match(JSON.parse(output.stdout.split('\n')[0]), {
    partition: first.partition,
    key: 'é-1',
    payload: '{"id":12345678901234567890}',
    headers: ['via', 'POST'],
  });
  t.equal((await run('down', { body })).json.code, 'upstream_unreachable');
});
