// The service in this process, on a real SQLite store.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { ANONYMOUS } from '#weir/management/access';
import { applyDocument, restoreRevision } from '#weir/management/edits/document-edits';
import { creating, patching, saveResource } from '#weir/management/edits/resource-edits';
import { ManagementService } from '#weir/management/service';
import { openDatabase } from '#weir/store/open';
import { tempDir, tokenClient } from '../support/gateway.js';

const asAdmin = () => ({ actor: 'ada', role: 'admin', via: 'rest', action: 'test', target: '' });
const contents = (service) => service.snapshot.document((_, resource) => resource);
const news = { id: 'news', basePath: '/news', upstream: 'http://127.0.0.1:1' };

async function start(t, { dataDir = tempDir(), exposeEnv = [] } = {}) {
  const database = await openDatabase({ dataDir });
  const updates = [];
  const runtime = { apply: async (update) => void updates.push(update) };
  const keys = { masterKey: Buffer.alloc(32, 1), previousMasterKeys: [] };
  const service = await ManagementService.start({ database, limits: DEFAULT_LIMITS, exposeEnv, runtime, ...keys });
  t.teardown(() => service.close().then(() => database.close()));
  return { service, database, dataDir, updates, runtime };
}

t.test('any revision can be restored, and a host that skips revisions ends up the same', async (t) => {
  const { service, dataDir } = await start(t);
  const follower = (await start(t, { dataDir })).service;
  const list = (fields) =>
    fc.uniqueArray(fc.record({ id: fc.constantFrom('a', 'b', 'c'), ...fields }), { selector: ({ id }) => id });
  const text = fc.string({ unit: 'binary', minLength: 1, maxLength: 4 });
  const documents = fc.record({
    version: fc.constant(1),
    products: list({ name: text }),
    clients: list({ name: text }),
    credentials: list({
      type: fc.constant('basic'),
      username: fc.constant('u'),
      password: fc.stringMatching(/^[a-c]{1,2}$/),
    }),
  });
  const byId = (config) =>
    JSON.parse(
      JSON.stringify(config, (_, value) =>
        Array.isArray(value) ? value.toSorted((a, b) => a.id.localeCompare(b.id)) : value,
      ),
    );
  const states = [{ version: 1 }];
  const property = fc.asyncProperty(
    fc.array(documents, { minLength: 1, maxLength: 3 }),
    fc.nat(),
    async (sequence, pick) => {
      for (const document of sequence) {
        const { revision } = await applyDocument(service, asAdmin(), document);
        states[revision] = byId(Object.fromEntries(Object.entries(document).filter(([, value]) => value.length !== 0)));
        assert.deepEqual(byId(contents(service)), states[revision]);
      }
      const earlier = pick % states.length;
      const restored = (states[earlier].clients ?? []).filter(({ id }) => service.client(id));
      const kept = (contents(service).clients ?? []).filter(({ id }) => !restored.some((client) => client.id === id));
      const clients = [...restored, ...kept];
      const { revision } = await restoreRevision(service, asAdmin(), earlier);
      states[revision] = byId({ ...states[earlier], clients: clients.length > 0 ? clients : undefined });
      await follower.refresh();
      assert.deepEqual(byId(contents(service)), states[revision]);
      assert.deepEqual(contents(follower), contents(service));
    },
  );
  await t.resolves(fc.assert(property, { seed: 7, numRuns: 25 }));
  t.same(contents((await start(t, { dataDir })).service), contents(service), 'and so does one that starts now');
});

t.test('workers get only what changed', async (t) => {
  const { service, updates } = await start(t);
  const clients = Array.from({ length: 1200 }, (_, i) => tokenClient(`c${i}`, { apis: ['news'] }));
  await applyDocument(service, asAdmin(), { version: 1, apis: [news], clients });
  await saveResource(service, asAdmin(), 'clients', creating(tokenClient('one-more')));
  t.equal(updates.at(-1).catalog, undefined);
  t.same(
    updates.at(-1).clients.put.map(({ id }) => id),
    ['one-more'],
  );
  await saveResource(service, asAdmin(), 'apis', patching('news', { name: 'News' }));
  t.equal(updates.at(-1).catalog.apis[0].name, 'News');
  t.equal(updates.at(-1).clients, undefined);
});

t.test('a change whose audit entry cannot be written is not made', async (t) => {
  const { service, database } = await start(t);
  await database.query("CREATE TRIGGER jam BEFORE INSERT ON audit_entries BEGIN SELECT RAISE(ABORT, 'jammed'); END");
  await t.rejects(saveResource(service, asAdmin(), 'products', creating({ id: 'free' })), { status: 500 });
  await database.query('DROP TRIGGER jam');
  await service.refresh();
  t.equal(service.snapshot.revision, 0);
});

t.test('workers that missed a change get the whole configuration with the next', async (t) => {
  const { service, runtime, updates } = await start(t);
  const { apply } = runtime;
  runtime.apply = () => Promise.reject(new Error('a worker said no'));
  await t.rejects(saveResource(service, asAdmin(), 'apis', creating(news)), { detail: /stored, but is not live/ });
  runtime.apply = apply;
  await saveResource(service, asAdmin(), 'clients', creating({ id: 'acme' }));
  t.match(updates.at(-1), {
    revision: 2,
    catalog: { apis: [{ id: 'news' }] },
    clients: { all: true, put: [{ id: 'acme' }] },
  });
});

t.test('a host that lacks a variable keeps serving the revision before, and will not start on this one', async (t) => {
  process.env.TEST_BACKEND_KEY = 'hush';
  const { service, dataDir } = await start(t, { exposeEnv: ['TEST_BACKEND_KEY'] });
  const lacking = await start(t, { dataDir });
  await saveResource(
    service,
    asAdmin(),
    'credentials',
    creating({ id: 'key', type: 'apiKey', key: { env: 'TEST_BACKEND_KEY' } }),
  );
  await lacking.service.refresh();
  t.equal(lacking.updates.at(-1).revision, 0);
  await t.rejects(start(t, { dataDir }), /credentials\/key: key: the variable TEST_BACKEND_KEY/);
});

t.test('a store that is put back to a backup is followed', async (t) => {
  const { service, database, updates } = await start(t);
  for (const id of ['kept', 'lost']) await saveResource(service, asAdmin(), 'clients', creating({ id }));
  for (const table of ['config_versions', 'config_revisions'])
    await database.query(`DELETE FROM ${table} WHERE revision = 2`);
  await service.refresh();
  t.same(updates.at(-1).clients, { all: true, put: [{ id: 'kept' }] });
});

t.test('a stored secret cannot be pointed at another address, and a later format is not guessed at', async (t) => {
  const { service, database, dataDir } = await start(t);
  const credential = {
    id: 'o',
    type: 'oauth2',
    tokenUrl: 'https://idp.example/token',
    clientId: 'c',
    clientSecret: 'hush',
  };
  await saveResource(service, asAdmin(), 'credentials', creating(credential));
  await database.query("UPDATE config_versions SET body = REPLACE(body, 'idp.example', 'other.example')");
  await t.rejects(start(t, { dataDir }), /cannot be decrypted/);
  await database.query('UPDATE config_versions SET format = 2');
  await t.rejects(start(t, { dataDir }), /later release/);
});

t.test('the audit log is filtered and paged, and a flood without a token is summed up', async (t) => {
  const { audit } = (await start(t)).service;
  await audit.record({ ...asAdmin(), actor: "o'brien\0", action: 'first' }, 'ok');
  const flood = Array.from({ length: 2000 }, () =>
    audit.record({ ...ANONYMOUS, via: 'rest', action: 'knock', target: 'x'.repeat(9000) }, 'refused'),
  );
  await Promise.all([...flood, audit.record({ ...asAdmin(), action: 'amid' }, 'refused')]);
  await audit.tidy(true);
  const find = (filter) => audit.list({ limit: 1000, ...filter });
  const knocks = await find({ action: 'knock' });
  t.same([knocks.length, knocks[0].target.length], [120, 500]);
  t.match(await find({ via: 'system' }), [{ detail: { count: 1880 } }]);
  t.match(await find({ actor: 'ada' }), [{ action: 'amid' }]);
  const [first] = await find({ actor: "o'brien\0" });
  t.same(await find({ after: knocks.at(-1).id }), [first]);
  t.same(await find({ to: Date.parse(first.at) }), []);
  t.same(await find({ from: Date.parse(first.at), outcome: 'ok' }), [first]);
});
