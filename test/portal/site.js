// A gateway with its portal, two customers, and things that neither of them may see.
import { ADMIN_TOKEN, bearer, startGateway, tokenClient } from '../support/gateway.js';
import { call, freePort, startBackend } from '../support/http.js';

export const tokenOf = (client) => bearer(client).authorization.replace('Bearer ', '');

export function siteConfig(upstream) {
  const article = { type: 'object', properties: { title: { type: 'string' }, privateScore: { type: 'number' } } };
  return {
    apis: [
      {
        id: 'news',
        name: 'News',
        basePath: '/news',
        upstream: `${upstream}/private-backend`,
        request: [{ action: 'replace', target: 'header', name: 'X-Key', value: 'private-rule-value' }],
        endpoints: [
          {
            id: 'article',
            methods: ['GET'],
            path: '/articles/{id}',
            targetPath: '/private-target/{id}',
            parameters: [{ name: 'lang', in: 'query', description: 'A language code.' }],
            responseSchema: article,
            response: [{ action: 'replace', target: 'body', jq: '.response.body | fromjson | del(.privateScore)' }],
          },
          {
            id: 'comment',
            methods: ['POST'],
            path: '/comments',
            requestSchema: { properties: { text: { $ref: '#/$defs/text' } }, $defs: { text: { type: 'string' } } },
            responseSchema: { type: 'object' },
          },
          { id: 'private-draft-endpoint', path: '/private-preview', status: 'draft' },
        ],
      },
      { id: 'files', basePath: '/files', upstream },
      { id: 'status', basePath: '/status', upstream, auth: 'none' },
      { id: 'private-draft', basePath: '/private-draft', upstream, status: 'draft' },
      { id: 'private-nested', basePath: '/files/private', upstream, auth: 'none' },
    ],
    products: [
      {
        id: 'pro',
        name: 'Pro',
        apis: ['news', 'files', 'status', 'private-draft'],
        policy: 'gentle',
        metrics: [
          {
            label: 'calls',
            name: 'API calls',
            limit: { units: 100, per: '30d', adjustable: true, max: 500 },
            price: { model: 'perUnit', currency: 'USD', unitPrice: '0.25' },
          },
          { label: 'fixed', limit: { units: 1000, per: '30d' }, usage: [{ quantity: '"private-quantity" && 2' }] },
        ],
      },
    ],
    policies: [{ id: 'gentle', limits: [{ requests: 600, per: '1m' }] }],
    clients: ['acme', 'globex'].map((id) =>
      tokenClient(id, { product: 'pro', portal: true, since: new Date(Date.now() - 86_400_000).toISOString() }),
    ),
  };
}

/** Stores a whole configuration. */
export async function configure(gateway, config) {
  const reply = await gateway.admin({ method: 'PUT', path: '/api/v1/config', json: { version: 1, ...config } });
  if (reply.status !== 200) throw new Error(`the configuration was refused: ${reply.text}`);
}

/** `edit` may change the configuration first. With `servedFile` it is a file; otherwise it goes into the store. */
export async function startSite(t, { edit = () => {}, servedFile = false, args = [], env } = {}) {
  const backend = await startBackend(t, { body: '{"title":"Hello","privateScore":3}' });
  const config = siteConfig(backend.url);
  edit(config);
  const portalPort = await freePort();
  const gateway = await startGateway(t, servedFile ? config : null, {
    args: ['--portal-port', portalPort, ...args],
    env,
  });
  if (!servedFile) await configure(gateway, config);
  const portalUrl = `http://127.0.0.1:${portalPort}/`;
  const consoleUrl = `http://127.0.0.1:${gateway.adminPort}/`;
  return {
    ...gateway,
    backend,
    config,
    portalPort,
    portalUrl,
    consoleUrl,
    consoleLink: `${consoleUrl}#token=${ADMIN_TOKEN}`,
    portalLink: (client) => `${portalUrl}#token=${tokenOf(client)}`,
    /** Calls the portal's API as `client`, unless the request brings its own Authorization. */
    portal: (client, path, request = {}) =>
      call(portalPort, {
        ...request,
        path: `/api/v1${path}`,
        headers: { ...(client && bearer(client)), ...request.headers },
      }),
  };
}
