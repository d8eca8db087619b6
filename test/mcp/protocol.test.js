// Both servers against the official client, and against what the protocol and the model providers demand.
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import t from 'tap';
import { ADMIN_TOKEN, bearer, startGateway, tokenClient } from '../support/gateway.js';
import { call, startBackend } from '../support/http.js';

const CURRENT = '2026-07-28';
const LONG = 'x'.repeat(70);
const backend = await startBackend(t);
const names = ['page[size]', 'page_size', '$filter', '$query', 'größe', '名前', LONG];
const parameters = names.map((name) => ({ name, in: 'query', required: name === '$filter' }));
const gateway = await startGateway(t, {
  apis: [
    {
      id: 'odata',
      basePath: '/odata',
      upstream: backend.url,
      endpoints: [
        { id: 'list', methods: ['GET'], path: '/', parameters },
        { id: 'secret', path: '/secret' },
      ],
    },
    { id: 'hosted', basePath: '/hosted', hosts: ['api.example.com'], upstream: backend.url, auth: 'none' },
  ],
  clients: [tokenClient('acme', { apis: ['odata.list', 'hosted'] })],
});
const servers = {
  callers: {
    port: gateway.port,
    path: '/_weir/mcp',
    headers: bearer('acme'),
    tool: { name: 'odata_list', arguments: { filter: 'a' } },
  },
  management: {
    port: gateway.adminPort,
    path: '/api/v1/mcp',
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
    tool: { name: 'list_collections' },
  },
};

async function connect(t, { port, path, headers }, mode = { pin: CURRENT }) {
  const client = new Client({ name: 'test', version: '1' }, { versionNegotiation: { mode } });
  await client.connect(
    new StreamableHTTPClientTransport(new URL(`http://127.0.0.1:${port}${path}`), { requestInit: { headers } }),
  );
  t.teardown(() => client.close());
  return client;
}

for (const [name, server] of Object.entries(servers)) {
  const post = (json, headers) =>
    call(server.port, { path: server.path, json, headers: { ...server.headers, ...headers } });

  await t.test(`${name}: each version of the protocol`, async (t) => {
    for (const [mode, version] of [
      [{ pin: CURRENT }, CURRENT],
      ['auto', CURRENT],
      ['legacy', '2025-11-25'],
    ]) {
      const client = await connect(t, server, mode);
      t.equal(client.getNegotiatedProtocolVersion(), version);
      const { tools } = await client.listTools();
      const keys = tools.flatMap((tool) => [tool.name, ...Object.keys(tool.inputSchema.properties ?? {})]);
      t.same(
        keys.filter((key) => !/^[a-zA-Z0-9_.-]{1,64}$/.test(key)),
        [],
      );
      t.match(await client.callTool(server.tool), { content: [{ type: 'text' }] });
      await t.rejects(client.callTool({ name: 'nothing' }), /no tool/);
    }
  });

  await t.test(`${name}: requests that get no tool`, async (t) => {
    const send = (method, version, params, headers) => {
      const _meta = {
        'io.modelcontextprotocol/protocolVersion': version,
        'io.modelcontextprotocol/clientCapabilities': {},
      };
      return post(
        { jsonrpc: '2.0', id: 1, method, params: { ...params, _meta } },
        { 'mcp-protocol-version': version, 'mcp-method': method, ...headers },
      );
    };
    t.match(
      (await send('tools/list', CURRENT)).json.result,
      { cacheScope: 'private' },
      "one caller's tools are not another's",
    );
    t.match(await send('tools/list', '2099-01-01'), {
      status: 400,
      json: { error: { data: { supported: [CURRENT] } } },
    });
    t.equal((await send('tools/call', CURRENT, server.tool, { 'mcp-name': 'another' })).status, 400);
    t.ok((await send('subscriptions/listen', CURRENT, { notifications: { toolsListChanged: true } })).json.error);
  });

  await t.test(`${name}: Origin`, async (t) => {
    const own = `127.0.0.1:${server.port}`;
    for (const [origin, host, status] of [
      [`http://${own}`, own, 200],
      ['https://api.example.com', 'api.example.com', 200],
      ['https://other.example', own, 403],
      ['http://127.0.0.1:1', own, 403],
      ['null', own, 403],
      ['http://repointed.example', 'repointed.example', 403],
    ])
      t.equal((await post({ jsonrpc: '2.0', id: 1, method: 'tools/list' }, { origin, host })).status, status, origin);
  });
}

await t.test('an odd parameter has a plain argument, and keeps its own name on the wire', async (t) => {
  const client = await connect(t, servers.callers);
  const { tools } = await client.listTools();
  t.same(
    tools.map(({ name }) => name),
    ['odata_list', 'hosted_request'],
    'only what is granted',
  );
  const { properties, required } = tools[0].inputSchema;
  const keys = Object.keys(properties).slice(0, names.length);
  t.same([...keys.slice(0, 4), required], ['query_page_size', 'page_size', 'filter', 'query_query', ['filter']]);
  const sentFor = async (given) => {
    await client.callTool({ name: 'odata_list', arguments: Object.fromEntries(given.map((key, i) => [key, `${i}`])) });
    return [...new URL(backend.last.url, backend.url).searchParams];
  };
  t.same(
    await sentFor(keys),
    names.map((name, i) => [name, `${i}`]),
  );
  t.same(
    await sentFor(['page[size]', '$filter']),
    [
      ['page[size]', '0'],
      ['$filter', '1'],
    ],
    "the parameter's own name still works",
  );
});

await t.test("a tool reaches an API on another host, and an open API's backend gets no token", async (t) => {
  await (await connect(t, servers.callers)).callTool({ name: 'hosted_request', arguments: { path: 'x' } });
  t.same([backend.last.url, backend.last.headers.authorization], ['/x', undefined]);
});
