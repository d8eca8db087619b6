import t from 'tap';
import { bearer, startGateway, tokenClient } from '../support/gateway.js';
import { load, startBackend, until } from '../support/http.js';

const backend = await startBackend(t);
const withProfilePolicy = tokenClient('profile', { product: 'three', policy: 'p2' });
withProfilePolicy.profiles[0].policy = 'p1';
// Windows start now, so none can end during the test.
const since = new Date(Date.now() - 1000).toISOString();

const gateway = await startGateway(t, {
  apis: [
    { id: 'plain', basePath: '/plain', upstream: backend.url, endpoints: [{ id: 'e', path: '/', credits: 4 }] },
    { id: 'tight', basePath: '/tight', upstream: backend.url, policy: 'p1' },
  ],
  policies: [1, 2, 3].map((requests) => ({ id: `p${requests}`, limits: [{ requests, per: '1d' }] })),
  products: [
    {
      id: 'three',
      apis: ['*'],
      policy: 'p3',
      metrics: [{ label: 'credits', usage: [{ quantity: 'context.endpointCredits ?? 0' }] }],
    },
  ],
  clients: [
    withProfilePolicy,
    tokenClient('client', { product: 'three', policy: 'p2' }),
    tokenClient('product', { product: 'three' }),
    tokenClient('both', { product: 'three' }),
    tokenClient('headers', { product: 'three' }),
  ].map((client) => ({ ...client, since })),
});
const hit = (client, path = '/plain') => gateway.call({ path, headers: bearer(client) });
const admitted = async (client, path) => (await load(5, 1, () => hit(client, path)))[200];

t.test("the policy is the profile's, else the client's, else the product's", async (t) => {
  t.same([await admitted('profile'), await admitted('client'), await admitted('product')], [1, 2, 3]);
  await until(async () => (await gateway.units('product', 'credits')) >= 12);
  t.equal(await gateway.units('product', 'credits'), 12, "each admitted call cost its endpoint's credits");
});

t.test("an API's policy applies as well, and its refusals use nothing of the other", async (t) => {
  t.same([await admitted('both', '/tight'), await admitted('both')], [1, 2]);
});

t.test('replies say what is left, and a refusal when to come back', async (t) => {
  t.has((await hit('headers')).headers, { 'ratelimit-limit': '3', 'ratelimit-remaining': '2' });
  await admitted('headers');
  const { json, headers } = await hit('headers');
  t.same([json.code, headers['ratelimit-remaining']], ['rate_limited', '0']);
  t.ok(headers['retry-after'] > 86_000 && headers['retry-after'] <= 86_400);
});
