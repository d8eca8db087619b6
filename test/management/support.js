import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ADMIN_TOKEN, startGateway, weir } from '../support/gateway.js';
import { call } from '../support/http.js';
import { startIssuer } from '../support/issuer.js';

export const MASK = '********';

/** `send('PUT /apis/news', body, headers)` under /api/v1. A null token sends none. */
export const rest =
  (gateway, token = ADMIN_TOKEN) =>
  (line, json, headers) => {
    const [method, path] = line.split(' ');
    const authorization = token && { authorization: `Bearer ${token}` };
    return call(gateway.adminPort, { method, path: `/api/v1${path}`, json, headers: { ...authorization, ...headers } });
  };

/** For set-up: the reply's JSON, or an error if it is not a success. */
export async function must(sent) {
  const reply = await sent;
  if (reply.status >= 300) throw new Error(`${reply.status}: ${reply.text}`);
  return reply.body.length ? reply.json : undefined;
}

/** A gateway that trusts an issuer. `tokenOf(role)` names its holder `the-<role>`. */
export async function startWithRoles(t, config = null, options = {}) {
  const issuer = await startIssuer(t);
  const args = ['--oidc-issuer', issuer.url, '--oidc-audience', 'weir', ...(options.args ?? [])];
  const gateway = await startGateway(t, config, { ...options, args });
  const tokenOf = (role) => issuer.sign({ sub: `the-${role}`, roles: [role] });
  return { gateway, issuer, tokenOf, admin: rest(gateway), as: async (role) => rest(gateway, await tokenOf(role)) };
}

/** The official client. `use` gives a tool's JSON, or rejects with its problem. */
export async function connectMcp(t, url, headers) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
  t.teardown(() => client.close());
  async function use(name, args) {
    const result = await client.callTool({ name, arguments: args });
    const value = JSON.parse(result.content[0].text);
    if (result.isError) throw Object.assign(new Error(value.detail), value);
    return value;
  }
  return { client, use };
}

export const managementMcp = (t, gateway, token = ADMIN_TOKEN) =>
  connectMcp(t, `http://127.0.0.1:${gateway.adminPort}/api/v1/mcp`, { authorization: `Bearer ${token}` });

/** Runs a `weir` command against this gateway. */
export const against =
  (gateway) =>
  (...args) =>
    weir([...args, '--url', `http://127.0.0.1:${gateway.adminPort}`]);
