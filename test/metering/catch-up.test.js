// Hard limits whose windows the ledger is not cut for, on a clock that the test sets.
import t from 'tap';
import { tidy } from '#weir/metering/housekeeping';
import { needsPostgres, startPostgres } from '../support/postgres.js';
import { rush, startHost } from './support.js';

const realNow = Date.now;
t.teardown(() => {
  Date.now = realNow;
});

/** It runs on from there, since leases and retries need time to pass. */
function setClock(time) {
  const offset = Date.parse(`2027-01-20T${time}Z`) - realNow();
  Date.now = () => realNow() + offset;
}

const limits = { open: undefined, short: '10m', twin: '10m', long: '90m', hourly: '1h' };
const products = Object.entries(limits).map(([id, per]) => ({
  id,
  metrics: [{ label: 'u', limit: per && { units: 30, per } }],
}));

async function suite(t, host) {
  /** Each step has a new worker, so nothing rests on what one remembers. Gives how many calls passed. */
  async function calls(time, count, id, product, more) {
    setClock(time);
    const client = { id, product, ...more };
    const meter = await host.meter(t);
    meter.configure({ catalog: { products }, clients: { all: true, put: [client] } });
    const { metrics } = products.find((each) => each.id === product);
    const { ok = 0 } = await rush([meter.account({ client, policies: [], metrics })], count, 4);
    await meter.close();
    while (await tidy(host.database, Date.now()));
    return ok;
  }

  await calls('10:02', 20, 'moved', 'open');
  t.equal(await calls('10:12', 40, 'moved', 'short'), 10, 'a row that may hold units of the window counts in full');
  t.equal(await calls('10:14', 1, 'moved', 'short'), 0);
  t.equal(await calls('10:22', 40, 'moved', 'short'), 30, 'but in no window after the change');

  await calls('10:02', 25, 'same', 'short');
  await calls('10:12', 5, 'same', 'short');
  t.equal(await calls('10:14', 40, 'same', 'twin'), 25, 'a move between like windows is exact');

  await calls('10:25', 5, 'back', 'long');
  const meter = await host.meter(t);
  const move = (product) => {
    const client = { id: 'back', product };
    meter.configure({ catalog: { products }, clients: { all: true, put: [client] } });
    return meter.account({ client, policies: [], metrics: products.find(({ id }) => id === product).metrics });
  };
  const before = move('long');
  setClock('10:32');
  await rush([before], 8, 1);
  setClock('10:34');
  await rush([move('open')], 12, 1);
  await meter.close();
  t.equal(await calls('10:40', 40, 'back', 'long'), 10, "use elsewhere adds to the window's own");

  const since = '2027-01-01T00:30:00Z';
  await calls('11:02', 20, 'recut', 'open');
  t.equal(
    await calls('11:45', 40, 'recut', 'hourly', { since }),
    10,
    'an hour that a new `since` divides counts in full',
  );

  await tidy(host.database, Date.now() + 86_400_000);
  t.same(await host.database.query('SELECT * FROM limit_onsets'), []);
}

await t.test('SQLite', async (t) => suite(t, await startHost(t)));

await t.test('PostgreSQL', needsPostgres(), async (t) => {
  Date.now = realNow;
  await suite(t, await startHost(t, { store: (await startPostgres(t)).url }));
});
