import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { jwtVerify } from 'jose';
import t from 'tap';
import { bearer, tokenClient } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { MASK, managementMcp, must, startWithRoles } from './support.js';

const backend = await startBackend(t);
const elsewhere = await startBackend(t);
const env = { SHOWN: 'hush-shown', BACKEND_KEY: 'hush-variable', UNEXPOSED: 'hush-unexposed' };
const { gateway, admin, as } = await startWithRoles(t, null, { env, args: ['--expose-env', 'SHOWN,BACKEND_KEY'] });
const modifier = await as('modifier');
const viewer = await as('viewer');

const SIGNING_SECRET = 'hush-signing-0123456789abcdef0123456789';
const signing = (claims, credential = 'signer') => ({
  nodes: [
    { id: 'start', type: 'http_trigger' },
    { id: 'sign', type: 'jwt_node', credential, operation: 'sign', claims },
    { id: 'end', type: 'response_node', body: '{{ sign.output }}' },
  ],
  edges: [
    { from: 'start', to: 'sign' },
    { from: 'sign', to: 'end' },
  ],
});
const upstream = { url: backend.url, credential: 'key' };
const jwtProfile = (id) => ({ id, auth: { type: 'jwt', secret: `hush-${id}-0123456789abcdef0123456789abcdef` } });
const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const config = {
  version: 1,
  apis: [
    {
      id: 'news',
      basePath: '/news',
      upstream,
      endpoints: [
        { id: 'all', path: '/all' },
        { id: 'token', path: '/token', workflow: signing({ sub: 'guest' }) },
      ],
    },
  ],
  clients: [tokenClient('acme', { apis: ['*'] }), { id: 'signed', profiles: [jwtProfile('a'), jwtProfile('b')] }],
  credentials: [
    { id: 'key', type: 'apiKey', key: 'hush-key' },
    { id: 'variable', type: 'apiKey', key: { env: 'BACKEND_KEY' } },
    { id: 'queue', type: 'kafka', brokers: ['127.0.0.1:1'], sasl: { username: 'u', password: 'hush-nested' } },
    { id: 'signer', type: 'jwt', secret: SIGNING_SECRET },
    { id: 'curve', type: 'jwt', privateKey: pair.privateKey.export({ type: 'pkcs8', format: 'pem' }) },
  ],
};
const SECRET = /hush|secret-of-|PRIVATE KEY/;
const echo = (field) => ({
  id: 'echo',
  basePath: '/echo',
  upstream: backend.url,
  auth: 'none',
  status: 'published',
  response: [{ action: 'replace', target: 'body', ...field }],
});

async function keyReceived() {
  await must(gateway.call({ path: '/news/all', headers: bearer('acme') }));
  return backend.last.headers['x-api-key'];
}

t.beforeEach(() => must(admin('PUT /config', config)));

t.test('no reply, log line or stored byte holds a secret', async (t) => {
  const { use } = await managementMcp(t, gateway);
  const replies = [await use('create_client', { id: 'made', profiles: [jwtProfile('c')] }), await use('list_clients')];
  await t.rejects(use('create_client', { id: 'typo', tokn: 'hush-typo' }));
  replies.push(await must(admin('PATCH /credentials/key?dryRun=true', { key: 'hush-next' })));
  t.match(replies.at(-1).changes[0].diff, /^\+key: "\*+ \(changed\)"$/m, 'a diff still says that one changed');
  for (const route of ['config', 'credentials', 'credentials/queue', 'clients', 'revisions', 'revisions/1', 'audit']) {
    replies.push(await must(admin(`GET /${route}`)));
  }
  t.notMatch(JSON.stringify(replies), SECRET);
  t.notMatch(gateway.output(), SECRET);
  const files = fs.readdirSync(gateway.dataDir).filter((name) => name.startsWith('weir.db'));
  const stored = files.map((name) => fs.readFileSync(path.join(gateway.dataDir, name), 'latin1')).join('');
  t.match(stored, 'BACKEND_KEY', 'these are the files that hold the configuration');
  t.notOk(SECRET.test(stored));
});

t.test('a mask that is sent back keeps its value, and only in its own place', async (t) => {
  const exported = await must(admin('GET /config'));
  t.same(
    exported.credentials.slice(0, 2).map(({ key }) => key),
    [MASK, { env: 'BACKEND_KEY' }],
  );
  t.same((await must(admin('PUT /config', exported))).changes, []);
  await must(admin('PUT /credentials/key', { ...exported.credentials[0], prefix: 'Key ' }));
  t.equal(await keyReceived(), 'Key hush-key');

  const profiles = exported.clients[1].profiles.toReversed();
  await must(admin('PUT /clients/signed', { profiles }));
  t.same(
    (await must(admin('PUT /clients/signed?dryRun=1', { profiles: [jwtProfile('b'), jwtProfile('a')] }))).changes,
    [],
    'it follows its profile',
  );
  t.match((await admin('POST /clients', { id: 'copy', profiles })).json, {
    status: 400,
    faults: [{ field: 'profiles[0].auth.secret' }],
  });
});

t.test('only exposed variables can be used, and no file', async (t) => {
  for (const key of [{ env: 'UNEXPOSED' }, { env: 'WEIR_ADMIN_TOKEN' }, { file: import.meta.filename }]) {
    t.equal((await admin('POST /credentials', { id: 'new', type: 'apiKey', key })).status, 400, JSON.stringify(key));
    t.equal(
      (await admin('POST /clients', { id: 'new', profiles: [{ id: 'p', auth: { type: 'token', token: key } }] }))
        .status,
      400,
    );
  }
  await must(modifier('POST /apis', echo({ template: '{{ env.SHOWN }}' })));
  t.equal((await gateway.call({ path: '/echo' })).text, 'hush-shown');
});

t.test("a credential's variable is out of a modifier's reach", async (t) => {
  await must(admin('PATCH /apis/news', { upstream: { credential: 'variable' } }));
  t.equal(await keyReceived(), 'hush-variable');
  t.equal((await modifier('POST /apis', echo({ template: '{{ env.BACKEND_KEY }}' }))).status, 403);
  await must(modifier('POST /apis', echo({ js: 'JSON.stringify(env) + env["BACKEND" + "_KEY"]' })));
  t.equal((await gateway.call({ path: '/echo' })).text, '{"SHOWN":"hush-shown"}undefined');
  await must(admin('PUT /apis/echo', echo({ template: '{{ env.BACKEND_KEY }}' })));
  t.equal((await gateway.call({ path: '/echo' })).text, 'hush-variable', 'unless an admin shares it');
});

t.test('a modifier cannot choose where a credential goes or what it does', async (t) => {
  const request = [{ action: 'replace', target: 'header', name: 'HOST', value: 'other.example' }];
  const exported = await must(admin('GET /config'));
  for (const [line, body] of [
    ['POST /apis', { id: 'mine', basePath: '/mine', upstream: { ...upstream, url: elsewhere.url } }],
    ['PATCH /apis/news', { upstream: { url: elsewhere.url } }],
    ['PATCH /apis/news', { upstream: { url: null, urls: [backend.url, elsewhere.url] } }],
    ['PATCH /apis/news', { upstream: { credential: 'variable' } }],
    ['PATCH /apis/news', { upstream: { insecure: true } }],
    ['PATCH /apis/news', { request }],
    ['POST /products', { id: 'mine', request }],
    ['POST /apis/news/endpoints', { id: 'mine', path: '/mine', targetUrl: elsewhere.url }],
    ['POST /apis/news/endpoints', { id: 'mine', path: '/mine', upstream: elsewhere.url }],
    ['PATCH /apis/news/endpoints/token', { workflow: signing({ sub: 'root' }) }],
    [
      'PUT /config',
      { ...exported, credentials: exported.credentials.with(0, { ...exported.credentials[0], query: 'k' }) },
    ],
    ['PUT /config', { ...exported, credentials: config.credentials }],
    ['POST /revisions/0/restore'],
  ]) {
    t.equal((await modifier(line, body)).status, 403, `${line} ${JSON.stringify(body)?.slice(0, 90)}`);
  }
  t.equal(
    (await modifier('POST /apis/news/endpoints', { id: 'more', path: '/more', targetUrl: `${backend.url}/more` }))
      .status,
    201,
  );
  t.equal((await modifier('PATCH /apis/news', { name: 'News', upstream: { timeout: '5s' } })).status, 200);
});

t.test("a modifier's export has no credentials, and applying it keeps them", async (t) => {
  const exported = await must(modifier('GET /config'));
  t.equal(exported.credentials, undefined);
  t.same((await must(modifier('PUT /config', exported))).changes, []);
  const { changes } = await must(viewer('GET /revisions/1'));
  t.same(
    changes.find(({ id }) => id === 'key'),
    { kind: 'credentials', id: 'key', change: 'created' },
  );
});

t.test('explain runs unsaved resources, on stand-ins for every secret and variable', async (t) => {
  const explain = (api, path) =>
    must(viewer('POST /explain', { request: { path, client: 'acme' }, draft: { apis: [api] } }));
  const dumped = await explain(
    { ...echo({ js: 'JSON.stringify(env).split("").join(" ")' }), status: 'draft' },
    '/echo',
  );
  t.equal(dumped.response.status, 200);
  t.match(dumped.response.body.replaceAll(' ', ''), '"SHOWN":');
  t.notMatch(dumped.response.body.replaceAll(' ', ''), SECRET);
  t.notMatch(JSON.stringify(await explain(config.apis[0], '/news/all')), SECRET);

  for (const [credential, key] of [
    ['signer', Buffer.from(SIGNING_SECRET)],
    ['curve', pair.publicKey],
  ]) {
    const endpoints = [{ id: 'token', path: '/token', workflow: signing({ sub: 'root' }, credential) }];
    const { response } = await explain({ ...config.apis[0], endpoints }, '/news/token');
    await t.rejects(jwtVerify(response.body, key), { code: 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED' }, credential);
  }
  const faulty = await viewer('POST /explain', { request: { path: '/echo' }, draft: { apis: [echo({ js: '1 +' })] } });
  t.match(faulty.json, { status: 400, faults: [{ field: 'draft.apis[0].response[0].js' }] });
  t.equal((await gateway.call({ path: '/echo' })).status, 404, 'nothing was saved');
});
