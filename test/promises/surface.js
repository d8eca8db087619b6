// What a user's program can depend on, read from the built product as a list of names.
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { managementMcp } from '../management/support.js';
import { bearer, ROOT, startGateway, tokenClient, weir } from '../support/gateway.js';
import { call, freePort, startBackend, until } from '../support/http.js';

function commands(words = []) {
  const help = weir([...words, '--help']).stdout;
  const flags = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flatMap(([, short, long]) =>
    [short ?? [], long].flat(),
  );
  const listed = /^Commands:\n((?: .*\n)+)/m.exec(help)?.[1] ?? '';
  const children = [...listed.matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
  return [
    ...flags.map((flag) => ['weir', ...words, flag].join(' ')),
    ...children.flatMap((name) => commands([...words, name])),
  ];
}

/** Each key and each value that a key lists, and `required` for one that cannot be left out. */
function keys(node, name) {
  const values = [node.enum ?? node.const ?? []].flat().map((value) => `${name} = ${value}`);
  const members = Object.entries(node.properties ?? {}).flatMap(([key, field]) => [
    `${name}.${key}`,
    ...(node.required?.includes(key) ? [] : [`${name}.${key} is optional`]),
    ...keys(field, `${name}.${key}`),
  ]);
  const parts = [node.items, node.anyOf, node.oneOf, node.allOf].flat().filter(Boolean);
  return [...values, ...members, ...parts.flatMap((part) => keys(part, name))];
}

const OWN_ROUTES = {
  port: ['GET /_weir/usage', 'POST /_weir/mcp'],
  adminPort: ['GET /healthz', 'GET /readyz', 'GET /metrics'],
  portalPort: ['me', 'apis', 'apis/a/openapi.json', 'usage', 'standing', 'statement']
    .map((name) => `GET /api/v1/${name}`)
    .concat('POST /api/v1/try', 'PUT /api/v1/limits/calls', 'POST /api/v1/token'),
};

async function served(t) {
  const [backend, portalPort] = [await startBackend(t), await freePort()];
  const config = {
    apis: [{ id: 'a', basePath: '/a', upstream: backend.url }],
    products: [{ id: 'p', apis: ['a'], metrics: [{ label: 'calls', limit: { units: 9, per: '30d' } }] }],
    clients: [tokenClient('c', { product: 'p', portal: true })],
  };
  const gateway = await startGateway(t, config, { args: ['--portal-port', portalPort] });
  await Promise.all([gateway.call({ path: '/a', headers: bearer('c') }), gateway.call({ path: '/a' })]);
  await until(() => gateway.units('c', 'calls'));
  const { text } = await gateway.admin({ path: '/metrics' });
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, list]) =>
    [...list.matchAll(/(\w+)="/g)].map(([, label]) => `${name} by ${label}`),
  );
  const { paths } = (await gateway.admin({ path: '/api/v1/openapi.json' })).json;
  const routes = Object.entries(paths).flatMap(([route, item]) =>
    Object.entries(item).flatMap(([method, { parameters = [] }]) =>
      ['', ...parameters.map(({ name }) => ` ${name}`)].map((end) => `${method.toUpperCase()} /api/v1${route}${end}`),
    ),
  );
  for (const [name, list] of Object.entries(OWN_ROUTES)) {
    for (const route of list) {
      const [method, target] = route.split(' ');
      const json = method === 'GET' ? undefined : {};
      const reply = await call({ ...gateway, portalPort }[name], { method, path: target, headers: bearer('c'), json });
      if (![404, 405].includes(reply.status)) routes.push(`${route} on ${name}`);
    }
  }
  const { tools } = await (await managementMcp(t, gateway)).client.listTools();
  return {
    routes,
    tools: tools.flatMap(({ name, inputSchema }) => [
      name,
      ...keys(inputSchema, name).filter((key) => !/\..*\./.test(key)),
    ]),
    metrics: [...[...text.matchAll(/^# TYPE (.*)/gm)].map(([, line]) => line), ...labels],
  };
}

export async function surface(t) {
  const schema = JSON.parse(fs.readFileSync(path.join(ROOT, 'weir.schema.json'), 'utf8'));
  const nodes = Object.entries({ Document: schema, ...schema.definitions });
  const lists = { flags: commands(), keys: nodes.flatMap(([name, node]) => keys(node, name)), ...(await served(t)) };
  return Object.fromEntries(Object.entries(lists).map(([kind, names]) => [kind, [...new Set(names)].sort()]));
}

/** What each test of each example in a folder sends, answers and charges. */
export function exampleResults(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.yaml'));
  const results = files.sort().flatMap((name) => {
    const file = path.join(folder, name);
    return parse(fs.readFileSync(file, 'utf8')).tests.map((test) => {
      const { stdout, stderr } = weir(['explain', file, '--test', test.name, '--json']);
      if (!stdout) throw new Error(stderr);
      const { upstream, response, usage } = JSON.parse(stdout.replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, 'ID'));
      return [`${name}: ${test.name}`, { upstream, response, usage }];
    });
  });
  return Object.fromEntries(results);
}
