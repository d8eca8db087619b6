// What an account adds to the configuration, and what an operator's edits may not take from it.
import t from 'tap';
import { hashToken } from '#weir/auth/token';
import { markOverdue } from '#weir/billing/invoices';
import { settleInvoice, standingOf } from '#weir/management/billing';
import { applyDocument, restoreRevision } from '#weir/management/edits/document-edits';
import { replacing, saveResource } from '#weir/management/edits/resource-edits';
import { DAY } from '#weir/metering/calendar';
import { tokenClient } from '../support/gateway.js';
import { sleep } from '../support/http.js';
import { asAdmin, fee, scenario, usd } from './support.js';

const hashOf = (service, id) => service.client(id)?.profiles[0]?.auth.tokenHash;
const adjustable = (units, max) => ({ limit: { units, per: 'month', adjustable: true, max } });
const events = async ({ database }) =>
  (await database.query('SELECT type FROM events ORDER BY at, type')).map(({ type }) => type);

/** The clock stands still, so the usual deadline would never come. */
async function soon(condition) {
  for (let tries = 0; tries < 500 && !condition(); tries++) await sleep(20);
}

scenario(t, "a customer's own limit never passes the operator's, and ends with its product", async (t, books) => {
  const { service } = books;
  const limit = async () => (await standingOf(service, 'c')).map((row) => `${row.limit} of ${row.adjustableUpTo}`)[0];
  const choose = (units) => service.accounts.setOwnLimit(asAdmin(), 'c', 'calls', units);
  await books.product('big', adjustable(100, 1000));
  await books.product('small', { limit: { units: 10, per: 'month' } });
  await books.client('c', 'big');
  await t.rejects(choose(1001), { code: 'invalid_request' });
  await choose(900);
  t.equal(await limit(), '900 of 1000');
  await books.product('big', adjustable(100, 800));
  t.match(books.updates.at(-1).clients.put, [{ limits: { calls: 800 } }], 'workers hear of a lowered maximum');
  await books.patch('c', { limits: { calls: 50 } });
  t.equal(await limit(), '50 of 50');
  await t.rejects(choose(51), { code: 'invalid_request' });
  await choose(20);
  t.equal(await limit(), '20 of 50');
  await books.patch('c', { product: 'small', limits: null });
  await t.rejects(choose(5), { code: 'forbidden' });
  await books.patch('c', { product: 'big' });
  t.equal(await limit(), '100 of 800');
});

scenario(t, "a client that signed up changes its product at once or at the month's end", async (t, books) => {
  const { accounts } = books.service;
  await books.product('basic', {}, fee('31'));
  await books.product('pro', {}, fee('62'));
  await accounts.create(asAdmin(), tokenClient('s', { product: 'basic' }));
  books.at('2027-01-11');
  await accounts.changeProduct(asAdmin(), 's', 'pro', 'now');
  await accounts.changeProduct(asAdmin(), 's', undefined, 'monthEnd');
  await accounts.changeProduct(asAdmin(), 's', 'pro', 'now');
  t.equal(accounts.pendingChange('s'), undefined);
  await accounts.changeProduct(asAdmin(), 's', 'basic', 'monthEnd');
  await t.rejects(books.remove('products', 'basic'), { code: 'conflict' }, 'the product that it waits for stays');
  books.at('2027-02-03');
  await soon(() => !accounts.pendingChange('s'));
  t.match(books.updates.at(-1).clients.put, [{ id: 's', product: 'basic' }]);
  t.equal((await books.statement('s', '2027-01-01')).due[0].amount, '52');
  t.equal((await books.statement('s')).due[0].amount, '31');
  t.same(await events(books), ['client.created', 'client.product_changed', 'client.product_changed']);
});

scenario(
  t,
  'applying and restoring leave alone the clients that signed up, and ids are never reused',
  async (t, books) => {
    const { service } = books;
    const apply = (document) => applyDocument(service, asAdmin(), { version: 1, ...document });
    await books.product('pro', {});
    await service.accounts.create(asAdmin(), tokenClient('s', { product: 'pro' }));
    await apply({ products: [{ id: 'pro' }], clients: [tokenClient('c')] });
    await t.rejects(apply({}), { code: 'conflict', members: { usedBy: ['clients/s'] } });
    await t.rejects(apply({ products: [{ id: 'pro' }], clients: [{ id: 's' }] }), { code: 'invalid_request' });
    await t.rejects(books.client('twin', 'pro', { profiles: tokenClient('s').profiles }), { code: 'invalid_request' });
    await t.rejects(books.patch('s', { profiles: tokenClient('c').profiles }), { code: 'invalid_request' });
    await t.rejects(books.patch('s', { profiles: [{ id: 'j', auth: { type: 'jwt', secret: 'x'.repeat(40) } }] }), {
      code: 'invalid_request',
    });
    t.match((await restoreRevision(service, asAdmin(), 0)).warnings, [
      { resource: 'products/pro', message: /is kept/ },
    ]);
    t.same(
      service.list('clients', { limit: 10 }).items.map(({ id, product }) => [id, product]),
      [
        ['c', undefined],
        ['s', 'pro'],
      ],
    );
    t.notMatch(JSON.stringify(await books.database.query('SELECT * FROM accounts')), 'secret-of');

    await books.remove('clients', 's');
    t.same(books.updates.at(-1).clients, { put: [], remove: ['s'] });
    for (const id of ['s', 'c']) await t.rejects(service.accounts.create(asAdmin(), { id }), { code: 'conflict' });
  },
);

scenario(t, 'no replaced token comes back', async (t, books) => {
  const { service } = books;
  const document = { version: 1, clients: [tokenClient('c'), tokenClient('gone')] };
  const { revision } = await applyDocument(service, asAdmin(), document);
  const token = await service.rotateToken(asAdmin(), 'c', 'live', '24h');
  await service.rotateToken(asAdmin(), 'gone', 'live');
  const { previousTokens } = service.client('c').profiles[0];
  t.match(previousTokens, [{ expires: /^2027-01-02T00:00/ }]);
  await books.patch('c', { name: 'Renamed' });
  await books.remove('clients', 'gone');
  const current = () => [hashOf(service, 'c'), hashOf(service, 'gone'), service.client('c').profiles[0].previousTokens];
  const expected = [hashToken(token), undefined, previousTokens];

  await restoreRevision(service, asAdmin(), revision);
  t.same([current(), service.client('c').name], [expected, undefined]);
  const applied = await applyDocument(service, asAdmin(), document);
  t.same([current(), applied.changes.map(({ id }) => id)], [expected, ['gone']]);
  t.match(applied.warnings, [
    { field: 'clients[0].profiles[0].auth', message: /the new one is kept/ },
    { field: 'clients[1].profiles[0].auth', message: /its profile is left out/ },
  ]);
  document.clients[0].profiles[0].auth.token = token;
  await applyDocument(service, asAdmin(), document);
  t.same(current(), expected, 'a file that has the new token lets the overlap run on');
});

scenario(t, 'a restore revives no client and moves none, and says so', async (t, books) => {
  const { service } = books;
  const capped = (label) => ({ label, limit: { units: 10, per: 'month' } });
  await books.product('basic', capped('calls'));
  await books.product('other', {});
  await books.client('gone', 'basic', tokenClient('gone'));
  await books.client('mover', 'basic', { name: 'Before', limits: { calls: 5 } });
  await books.client('misfit', 'basic');
  await books.client('left', 'basic');
  const { revision } = service.snapshot;
  await books.product('pro', capped('rows'));
  await books.product('other', capped('rows'));
  await books.remove('clients', 'gone');
  const moved = { product: 'pro', limits: { rows: 7 }, since: '2027-01-01T09:00:00Z', timeZone: 'Asia/Tokyo' };
  await books.client('mover', 'pro', { name: 'After', ...moved });
  await books.client('misfit', 'other', { limits: { rows: 7 } });
  await books.client('left', undefined);

  const tried = await restoreRevision(service, asAdmin({ dryRun: true }), revision);
  const { warnings } = await restoreRevision(service, asAdmin(), revision);
  t.same(JSON.parse(JSON.stringify(service.snapshot.all('clients'))), [
    { id: 'mover', name: 'Before', ...moved },
    { id: 'misfit', product: 'other' },
    { id: 'left' },
  ]);
  t.same(tried.warnings, warnings);
  t.same(
    warnings
      .filter(({ message }) => /, since /.test(message))
      .map(({ resource, path }) => [resource, ...path].join(' ')),
    [
      'clients/gone',
      'clients/mover product',
      'clients/mover since',
      'clients/mover timeZone',
      'clients/misfit product',
      'clients/left product',
      'clients/misfit limits',
      'products/pro',
    ],
  );
});

scenario(t, 'a dry run says whose bill or access would change', async (t, books) => {
  const { service } = books;
  const api = { id: 'a', basePath: '/a', upstream: 'http://127.0.0.1:1', status: 'published' };
  const pro = { id: 'pro', apis: ['a'], metrics: [{ label: 'calls', price: usd('1') }] };
  const clients = [{ id: 'one', product: 'pro' }, { id: 'two', product: 'pro' }, { id: 'other' }, { id: 'gone' }];
  await applyDocument(service, asAdmin(), { version: 1, apis: [api], products: [pro], clients });
  await books.remove('clients', 'gone');
  const tried = async (kind, value) =>
    (await saveResource(service, asAdmin({ dryRun: true }), kind, replacing(value.id, value))).result;
  const effects = async (...edit) => (await tried(...edit)).effects.map(({ kind, clients }) => `${kind} ${clients}`);
  t.same(await effects('products', { ...pro, name: 'Pro' }), []);
  t.same(await effects('products', { ...pro, ...fee('5') }), ['bill one,two']);
  t.same(await effects('products', { ...pro, apis: [] }), ['access one,two']);
  t.same(await effects('apis', { ...api, upstream: 'http://127.0.0.1:2' }), []);
  t.same(await effects('apis', { ...api, status: 'draft' }), ['access one,two']);
  t.same(await effects('clients', { id: 'other', product: 'pro' }), ['bill other']);
  const priced = (credits) => ({ ...api, endpoints: [{ id: 'e', path: '/e', credits }] });
  const byCredits = { ...pro, metrics: [{ label: 'calls', usage: [{ quantity: 'context.endpointCredits' }] }] };
  await saveResource(service, asAdmin(), 'apis', replacing('a', priced(1)));
  await saveResource(service, asAdmin(), 'products', replacing('pro', byCredits));
  t.same(await effects('apis', priced(100)), ['bill one,two']);
  t.match(await tried('clients', { id: 'gone' }), {
    effects: [{ kind: 'account' }],
    warnings: [{ message: /takes over/ }],
  });
});

scenario(t, 'a client is overdue from the end of its grace until it has paid all that is late', async (t, books) => {
  const { service, database } = books;
  const document = { version: 1, products: [{ id: 'p', ...fee('5') }], clients: [{ id: 'c', product: 'p' }] };
  const withGrace = (graceDays) =>
    applyDocument(service, asAdmin(), { ...document, storefront: { name: 'Shop', graceDays } });
  const overdue = () => service.client('c').overdue;
  await withGrace(7);
  books.at('2027-03-02');
  await books.closeMonths();
  t.notOk(await markOverdue(database, 7 * DAY, Date.now() + 7 * DAY));
  books.at('2027-03-10');
  await soon(overdue);
  t.match(books.updates.at(-1).clients.put, [{ overdue: true }]);
  await settleInvoice(service, asAdmin(), 1, 'paid');
  t.ok(overdue());
  t.same(
    (await events(books)).slice(1),
    ['issued', 'issued', 'overdue', 'overdue', 'paid'].map((type) => `invoice.${type}`),
  );
  await withGrace(undefined);
  await soon(() => !overdue());
  t.notOk(overdue(), 'nobody is without days of grace');
});

scenario(t, 'accounts are counted, filtered and sorted', async (t, books) => {
  await books.product('pro', { price: usd('1'), limit: { units: 10, per: 'month' } });
  await books.product('flat', {}, fee('7'));
  for (const [id, product, units] of [
    ['a', 'pro', 2],
    ['b', 'flat', 50],
    ['c', 'pro', 9],
  ]) {
    await books.client(id, product, { name: `Firm ${id}` });
    await books.use(id, units);
  }
  async function listed(query) {
    const { total, accounts } = await books.service.overview.accounts({ sort: 'id', offset: 0, limit: 2, ...query });
    return [total, ...accounts.map(({ id, spend, share }) => `${id} ${spend[0].amount} ${share}`)];
  }
  t.same(await listed({ offset: 1 }), [3, 'b 7 null', 'c 9 0.9']);
  t.same(await listed({ sort: 'spend' }), [3, 'c 9 0.9', 'b 7 null']);
  t.same(await listed({ sort: 'share' }), [3, 'c 9 0.9', 'a 2 0.2']);
  t.same(await listed({ status: 'near_limit' }), [1, 'c 9 0.9']);
  t.same(await listed({ product: 'pro', q: 'firm A' }), [1, 'a 2 0.2']);
});
