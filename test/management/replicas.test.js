// Two hosts on one PostgreSQL.
import { execFile } from 'node:child_process';
import http from 'node:http';
import path from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { bearer, ROOT, startGateway, tokenClient } from '../support/gateway.js';
import { call, listen, startBackend, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';
import { startIssuer } from '../support/issuer.js';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { managementMcp, must, rest } from './support.js';

/** Sends each request to the next port in turn. */
function balancer(t, ports) {
  let turn = 0;
  const server = http.createServer((request, response) => {
    const { method, url, headers } = request;
    const options = { host: '127.0.0.1', port: ports[turn++ % ports.length], method, path: url, headers, agent: false };
    request.pipe(http.request(options, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))));
  });
  return listen(t, server);
}

t.test('replicas', needsPostgres(), async (t) => {
  const [postgres, backend, issuer] = await Promise.all([startPostgres(t), startBackend(t), startIssuer(t)]);
  const args = ['--store', postgres.url, '--oidc-issuer', issuer.url, '--oidc-audience', 'weir'];
  const hosts = await Promise.all(
    [1, 2].map(() => startGateway(t, null, { args, env: { WEIR_MASTER_KEY: '0f'.repeat(32) } })),
  );
  const [first, second] = hosts.map((host) => rest(host));
  const openApi = (id) => ({ id, basePath: `/${id}`, upstream: backend.url, auth: 'none', status: 'published' });

  await t.test(
    'the example pipeline ships an API through a load balancer',
    needs('curl and jq', findProgram('curl') && findProgram('jq')),
    async (t) => {
      await must(first('POST /clients', tokenClient('smoke', { apis: ['*'] })));
      const env = {
        PATH: process.env.PATH,
        MCP_URL: `${await balancer(
          t,
          hosts.map(({ adminPort }) => adminPort),
        )}/api/v1/mcp`,
        MCP_TOKEN: await issuer.sign({ sub: 'pipeline', roles: ['modifier'] }),
        GATEWAY_URL: await balancer(
          t,
          hosts.map(({ port }) => port),
        ),
        BACKEND_URL: backend.url,
        SMOKE_TOKEN: bearer('smoke').authorization.slice('Bearer '.length),
      };
      const deploy = (more) =>
        promisify(execFile)(path.join(ROOT, 'examples/pipeline/deploy.sh'), { env: { ...env, ...more } });

      await t.rejects(deploy({ MCP_TOKEN: await issuer.sign({ roles: ['viewer'] }) }), /needs the role modifier/);
      await t.rejects(deploy({ SMOKE_TOKEN: 'wrong' }), /got 401/);
      t.equal((await must(second('GET /apis/orders'))).status, 'draft');
      t.match((await deploy()).stdout, 'orders is live');
      t.equal(backend.last.url, '/orders');
      const { entries } = await must(second('GET /audit?actor=pipeline&action=create_proxy'));
      t.same(
        entries.map(({ target }) => target),
        ['apis/orders/endpoints/place-order', 'apis/orders/endpoints/list-orders'],
      );
    },
  );

  await t.test('a change made on one is served by the other', async (t) => {
    await must(first('POST /credentials', { id: 'key', type: 'apiKey', key: 'hush' }));
    await must(second('POST /apis', { ...openApi('shared'), upstream: { url: backend.url, credential: 'key' } }));
    await until(async () => (await hosts[0].call({ path: '/shared' })).status === 200);
    t.equal(backend.last.headers['x-api-key'], 'hush');
  });

  await t.test('racing changes are all kept, or conflict', async (t) => {
    const { revision } = await must(first('GET /me'));
    const each = (count, send) => Promise.all(Array.from({ length: count }, (_, i) => send(i % 2 ? first : second, i)));
    await each(12, (host, i) => must(host('POST /apis/shared/endpoints', { id: `e${i}`, path: `/e${i}` })));
    t.equal((await must(first('GET /apis/shared/endpoints'))).total, 12);
    t.equal((await must(second('GET /me'))).revision, revision + 12);

    const { headers } = await first('GET /apis/shared');
    const edits = await each(4, (host, i) =>
      host('PATCH /apis/shared', { name: `n${i}` }, { 'if-match': headers.etag }),
    );
    t.same(edits.map(({ status }) => status).sort(), [200, 412, 412, 412]);
    const twins = await each(2, (host, i) => host('POST /clients', { ...tokenClient('twin'), id: `twin${i}` }));
    t.same(twins.map(({ status }) => status).sort(), [201, 400], 'each is checked against the other');
  });

  await t.test('without PostgreSQL they serve and read but take no change, and afterwards they catch up', async (t) => {
    await must(first('POST /apis', openApi('before')));
    const { use } = await managementMcp(t, hosts[1]);
    await postgres.stop();
    t.match(await first('POST /apis', openApi('during')), {
      status: 503,
      headers: { 'retry-after': '1' },
      json: { code: 'store_unavailable' },
    });
    t.equal((await hosts[0].call({ path: '/during' })).status, 404);
    t.equal((await hosts[0].call({ path: '/before' })).status, 200);
    t.equal((await use('get_collection', { collectionId: 'before' })).id, 'before');
    for (const open of ['/healthz', '/readyz', '/metrics'])
      t.equal((await call(hosts[0].adminPort, { path: open })).status, 200, open);

    await postgres.start();
    await until(async () => (await first('POST /apis', openApi('after'))).status === 201);
    await until(async () => (await hosts[1].call({ path: '/after' })).status === 200);
    t.ok(
      await until(async () => (await must(first('GET /audit?action=get_collection'))).entries.length),
      'the audit entry waited',
    );
  });
});
