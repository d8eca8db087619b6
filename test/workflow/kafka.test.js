// kcat hosts librdkafka's mock cluster, and reads back with its own client what the node published.
import { createHook } from 'node:async_hooks';
import { spawn } from 'node:child_process';
import t from 'tap';
import { kafka as service } from '#weir/workflow/services/kafka';
import { kafkajs } from '#weir/workflow/services/kafka-kafkajs';
import { platformatic } from '#weir/workflow/services/kafka-platformatic';
import { createAuthority, loopbackCertificate, needsOpenssl } from '../support/certificates.js';
import { freePort, sleep, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';
import { startSecuredBroker } from './secured-broker.js';
import { caught, kafka, serve } from './support.js';
import { startNewerBroker } from './wire-mocks.js';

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
  const newer = await startNewerBroker(t, broker, 'orders');
  const credentials = [
    { id: 'up', type: 'kafka', brokers: [newer] },
    { id: 'old', type: 'kafka', brokers: [broker] },
    { id: 'down', type: 'kafka', brokers: [`127.0.0.1:${await freePort()}`] },
  ];
  const { run } = await serve(t, { up: publish('up'), old: publish('old'), down: publish('down') }, { credentials });

  const body = '{"key": "é-1", "id": 12345678901234567890}';
  const first = (await run('up', { body })).json;
  t.match(first, { topic: 'orders', partition: Number, offset: 0 });
  t.same((await run('up', { body })).json, { ...first, offset: 1 }, 'one key, one partition');
  t.same((await run('old', { body })).json, { ...first, offset: 2 }, 'an old broker is left to kafkajs');
  await until(() => output.stdout.includes('\n'));
  t.match(JSON.parse(output.stdout.split('\n')[0]), {
    partition: first.partition,
    key: 'é-1',
    payload: '{"id":12345678901234567890}',
    headers: ['via', 'POST'],
  });
  t.match((await run('down', { body })).json, { code: 'upstream_unreachable', cause: /ECONNREFUSED/ });

  await t.test('both clients write the same records to the same partitions', async (t) => {
    const keys = ['a', 'b', 'c', 'é-2', 'a longer key', '', null];
    const written = [];
    for (const [i, client] of [platformatic, kafkajs].entries()) {
      const publisher = await client.open({ brokers: [client === kafkajs ? broker : newer] });
      const headers = { client: String(i), twice: ['1', '2'] };
      for (const key of keys)
        await publisher.publish('orders', { key, value: key, headers }, new AbortController().signal);
      await publisher.close();
      const records = await until(() => {
        const lines = output.stdout
          .split('\n')
          .slice(0, -1)
          .filter((line) => line.includes(`"client","${i}"`));
        return lines.length === keys.length && lines.map((line) => JSON.parse(line));
      });
      written.push(
        keys.map((key) => {
          const { partition, payload, headers } = records.find((record) => record.key === key);
          return [key === null || partition, payload, headers.slice(2)];
        }),
      );
    }
    t.strictSame(written[0], written[1]);
    t.strictSame(written[0].at(-1), [true, null, ['twice', '1', 'twice', '2']]);
  });
});

t.test('a broker that wants TLS and SASL', needsOpenssl, async (t) => {
  const authority = createAuthority();
  const account = { username: 'weir', password: 'test-kafka-password' };
  const broker = await startSecuredBroker(t, loopbackCertificate(authority), account);
  const [brokers, ca] = [[`localhost:${broker.port}`], authority.cert];

  for (const client of [platformatic, kafkajs]) {
    await t.test(client.driver.name, async (t) => {
      const settings = { brokers, tls: { ca }, sasl: { ...account, mechanism: 'plain' } };
      const signIn = async (more) => (await client.open({ ...settings, ...more })).close();
      for (const mechanism of ['plain', 'scram-sha-256', 'scram-sha-512']) {
        await signIn({ sasl: { ...account, mechanism } });
        t.same(broker.signedIn.pop(), { servername: 'localhost', mechanism: mechanism.toUpperCase() });
      }
      await signIn({ brokers: [`127.0.0.1:${broker.port}`] });
      t.equal(broker.signedIn.pop().servername, false, 'an address is no server name');
      await t.rejects(signIn({ tls: {} }), /certificate/);
      await t.rejects(
        signIn({ sasl: { ...account, mechanism: 'plain', password: 'wrong' } }),
        /authentication failed/i,
      );
    });
  }

  await t.test("a credential's client sleeps while it is idle, and the refused ones have gone", async (t) => {
    const publisher = await service({ brokers, ca, sasl: account }, { reveal: (secret) => secret }).open();
    t.teardown(() => publisher.close());
    t.match(broker.signedIn.pop(), { mechanism: 'PLAIN' });
    let timers = 0;
    const hook = createHook({
      init(_, type) {
        timers += type === 'Timeout';
      },
    }).enable();
    // kafkajs sets a timer in each of these turns, however long they take.
    for (let i = 0; i < 50; i++) await sleep(2);
    hook.disable();
    t.ok(timers - 50 < 10, `${timers - 50} timers besides the test's own`);
  });
});
