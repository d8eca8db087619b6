// Every route and every tool, as every role. The lists come from the running gateway, so a new one is covered at once.
import t from 'tap';
import { startGateway } from '../support/gateway.js';
import { signingKey, startIssuer } from '../support/issuer.js';
import { managementMcp, must, rest, startWithRoles } from './support.js';

const { gateway, issuer, admin, as, tokenOf } = await startWithRoles(t, null, {
  args: ['--oidc-client-id', 'console'],
});
const RANKS = { nobody: 0, viewer: 1, modifier: 2, editor: 2, admin: 3 };

// The expected roles are stated here, not read from the product.
function rankOfRoute(method, path) {
  if (path.startsWith('/credentials')) return RANKS.admin;
  return method === 'get' || ['/explain', '/mcp'].includes(path) ? RANKS.viewer : RANKS.modifier;
}
const rankOfTool = (name) => (/^(list_|get_|validate$|explain$)/.test(name) ? RANKS.viewer : RANKS.modifier);

const openApi = await must(admin('GET /openapi.json'));
const routes = Object.entries(openApi.paths)
  .filter(([path]) => !path.startsWith('/sign-in'))
  .flatMap(([path, operations]) =>
    Object.entries(operations).map(([method, { operationId }]) => ({
      line: `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, 'absent')}`,
      body: ['get', 'delete'].includes(method) ? undefined : { unknownField: true },
      rank: rankOfRoute(method, path),
      operationId,
    })),
  );
const tools = (await (await managementMcp(t, gateway)).client.listTools()).tools.map(({ name }) => name);
const refusalsOf = async (actor, via) =>
  (await must(admin(`GET /audit?actor=${actor}&via=${via}&outcome=refused&limit=1000`))).entries
    .map(({ action }) => action)
    .reverse();

t.test('the OpenAPI document is whole', async (t) => {
  t.ok(routes.length > 50 && tools.length > 30);
  t.equal(new Set(routes.map(({ operationId }) => operationId)).size, routes.length);
  const references = new Set(
    Array.from(JSON.stringify(openApi).matchAll(/"\$ref":"([^"]+)"/g), ([, reference]) => reference),
  );
  t.ok(references.has('#/components/schemas/Api'));
  t.same(
    [...references].filter((reference) => !openApi.components.schemas[reference.replace('#/components/schemas/', '')]),
    [],
  );
});

t.test('with no token, only the sign-in settings answer', async (t) => {
  const send = rest(gateway, null);
  for (const { line, body } of routes)
    t.match(await send(line, body), { status: 401, headers: { 'www-authenticate': /^Bearer/ } }, line);
  for (const name of tools) {
    t.equal(
      (await send('POST /mcp', { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name } })).status,
      401,
      name,
    );
  }
  t.same((await send('GET /sign-in')).json, { oidc: { issuer: issuer.url, audience: 'weir', clientId: 'console' } });
});

for (const [role, held] of Object.entries(RANKS)) {
  t.test(`routes as ${role}`, async (t) => {
    const send = await as(role);
    for (const { line, body, rank } of routes) {
      const { status } = await send(line, body);
      t.ok(held >= rank ? [200, 400, 404].includes(status) : status === 403, `${line}: ${status}`);
    }
    const refused = routes.filter(({ rank, line }) => held < rank && line !== 'POST /mcp');
    t.same(
      await refusalsOf(`the-${role}`, 'rest'),
      refused.map(({ operationId }) => operationId),
      'each refusal is audited',
    );
  });

  t.test(`tools as ${role}`, async (t) => {
    const connecting = managementMcp(t, gateway, await tokenOf(role));
    if (!held) return t.rejects(connecting, { code: 403 });
    const { client, use } = await connecting;
    const allowed = tools.filter((name) => held >= rankOfTool(name));
    t.same(
      (await client.listTools()).tools.map(({ name }) => name),
      allowed,
    );
    for (const name of tools) {
      await t.rejects(use(name, { unknownField: true }), { status: allowed.includes(name) ? 400 : 403 }, name);
    }
    t.same(
      await refusalsOf(`the-${role}`, 'mcp'),
      tools.filter((name) => !allowed.includes(name)),
    );
  });
}

t.test('only a current token from the issuer, meant for this gateway, is taken', async (t) => {
  const roles = ['admin'];
  for (const [what, token] of Object.entries({
    expired: await issuer.sign({ roles, exp: 1 }),
    'another audience': await issuer.sign({ roles, aud: 'other' }),
    'another key': await signingKey().sign(issuer.claims({ roles })),
    'no subject': await issuer.sign({ roles, sub: undefined }),
    'not a JWT': 'test-admin-token',
  })) {
    t.equal((await rest(gateway, token)('GET /me')).status, 401, what);
  }
  const several = await issuer.sign({ sub: 'ada', roles: ['viewer', 'modifier', 'other'] });
  t.same((await rest(gateway, several)('GET /me')).json, {
    actor: 'ada',
    role: 'modifier',
    servedFile: false,
    revision: 0,
  });
});

t.test('--oidc-roles-claim can name a nested claim', async (t) => {
  const idp = await startIssuer(t);
  const args = ['--oidc-issuer', idp.url, '--oidc-audience', 'weir', '--oidc-roles-claim', 'realm_access.roles'];
  const nested = await startGateway(t, null, { args });
  const me = async (claims) =>
    nested.admin({ path: '/api/v1/me', headers: { authorization: `Bearer ${await idp.sign(claims)}` } });
  t.equal((await me({ realm_access: { roles: ['editor'] } })).json.role, 'modifier');
  t.equal((await me({ roles: ['admin'] })).status, 403);
});
