// What a rolling update does, with HAProxy for the load balancer.
import { spawn } from 'node:child_process';
import http from 'node:http';
import autocannon from 'autocannon';
import t from 'tap';
import { ADMIN_TOKEN, bearer, startGateway, tempFile, tokenClient } from '../support/gateway.js';
import { call, freePort, listen, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { containerEnv, readManifests } from './manifests.js';

const haproxy = findProgram('haproxy');
const [container] = readManifests('overlays/cluster/statefulset-patch.yaml')[0].spec.template.spec.containers;

// With no retries, so that HAProxy hides no failure.
const balancerConfig = (port, pods) => `
defaults
  mode http
  retries 0
  timeout connect 20s
  timeout client 60s
  timeout server 60s
  timeout check 20s
listen weir
  bind 127.0.0.1:${port}
  balance roundrobin
  option httpchk GET /_weir/ready
  http-response set-header x-pod %s
${pods.map((pod, i) => `  server pod${i} 127.0.0.1:${pod.port} check inter 200ms fall 2 rise 1`).join('\n')}
`;

const options = { ...needs('HAProxy', haproxy), ...needsPostgres(), ...needsRedis() };

t.test('two gateways restart in turn under load, with no failed call and an exact ledger', options, async (t) => {
  let forwarded = 0;
  const backend = http.createServer((request, response) => {
    forwarded++;
    request.resume();
    setTimeout(() => response.end('{"cost":3}'), 20);
  });
  const metrics = [
    { label: 'calls', limit: { units: 10_000_000, per: '30d' }, usage: [{ endpoints: ['a'] }] },
    { label: 'cost', usage: [{ endpoints: ['a'], quantity: 'JSON.parse(response.body).cost' }] },
  ];
  const config = {
    apis: [{ id: 'a', basePath: '/a', upstream: await listen(t, backend) }],
    policies: [{ id: 'wide', limits: [{ requests: 1_000_000, per: '1s' }] }],
    products: [{ id: 'p', apis: ['a'], policy: 'wide', metrics }],
    clients: [tokenClient('acme', { product: 'p' })],
  };
  const [postgres, redis] = await Promise.all([startPostgres(t), startRedis(t)]);
  const secret = {
    'postgres-url': postgres.url,
    'redis-url': redis.url,
    'admin-token': ADMIN_TOKEN,
    'master-key': 'ab'.repeat(32),
  };
  const env = { ...containerEnv(container, secret), WEIR_DRAIN_DELAY: '3s' };
  const start = ({ port, adminPort, dataDir } = {}) => startGateway(t, config, { env, port, adminPort, dataDir });
  const pods = await Promise.all([start(), start()]);

  const port = await freePort();
  const balancer = spawn(haproxy, ['-db', '-f', tempFile('haproxy.cfg', balancerConfig(port, pods))], {
    stdio: 'ignore',
  });
  t.teardown(() => balancer.kill('SIGKILL'));
  await until(() => call(port).catch(() => false));

  const served = { pod0: 0, pod1: 0 };
  const clients = [];
  const load = autocannon({
    url: `http://127.0.0.1:${port}/a`,
    method: 'POST',
    body: '{}',
    headers: bearer('acme'),
    connections: 16,
    amount: 200_000,
    timeout: 60,
    setupClient: (client) => clients.push(client),
    requests: [{ onResponse: (_status, _body, _context, headers) => served[headers['x-pod']]++ }],
  });
  t.teardown(() => load.stop());
  const carriesLoad = (i) => {
    const before = served[`pod${i}`];
    return until(() => served[`pod${i}`] > before + 100, 60_000);
  };

  for (const [i, pod] of pods.entries()) {
    await carriesLoad(i);
    t.equal(await pod.stop(), 0);
    pods[i] = await start(pod);
    await carriesLoad(i);
  }
  // `stop` would hang up on the calls in flight. With its share used up, each connection ends after its reply.
  for (const client of clients) client.responseMax = 1;
  const { errors, non2xx, '2xx': answered } = await load;

  t.same({ errors, non2xx }, { errors: 0, non2xx: 0 });
  t.equal(forwarded, answered);
  const ledger = async () => [await pods[0].units('acme', 'calls'), await pods[1].units('acme', 'cost')];
  await until(async () => (await ledger())[1] >= 3 * answered);
  t.same(await ledger(), [answered, 3 * answered]);
  t.comment(`${answered} calls`);
});
