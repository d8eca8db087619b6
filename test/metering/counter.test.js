// A counter against a real store, on a clock that the test sets.
import t from 'tap';
import { openDatabase } from '#weir/store/open';
import { tempDir } from '../support/gateway.js';
import { Worker } from './stepped-worker.js';

const database = await openDatabase({ dataDir: tempDir() });
t.teardown(() => database.close());

function worker(shard, id, limit) {
  const stepped = new Worker(shard, { database, id, limit, now: 0, spent: 0, refused: [] });
  const { counter } = stepped;
  const outcomes = [];
  return Object.assign(stepped, {
    outcomes,
    callAt: (now) => void counter.wait(0, true, now).then((outcome) => outcomes.push(outcome)),
    end: (cost) => counter.settle(0, cost),
  });
}

for (const [cost, outcome] of [
  [12, 'refused'],
  [3, 'taken'],
]) {
  t.test(`near the end of a limit, an open-ended call hears what the last one cost elsewhere (${cost})`, async (t) => {
    const [first, second] = ['a', 'b'].map((shard) => worker(shard, `limit-${cost}`, 10));
    first.callAt(1000);
    await first.exchangeAt(1000);
    t.same(first.outcomes, ['taken'], 'a worker that is alone does not wait');
    first.end(cost);

    second.callAt(1001);
    await second.exchangeAt(1002);
    t.same(second.outcomes, [], 'an answer that may have overtaken the report decides nothing');
    await first.exchangeAt(1040);
    await second.exchangeAt(1060);
    t.same(second.outcomes, [outcome]);
  });
}

t.test('a worker that uses all of a partial grant has nothing to restate', async (t) => {
  const only = worker('a', 'partial', 2);
  const calls = [1, 1, 1].map((units) => only.call(units));
  await only.exchangeAt(1000);
  await Promise.all(calls);
  t.match(only.world, { spent: 2, refused: [1] });
  t.notOk(only.busy);
  t.same(await database.query("SELECT held, spare FROM counters WHERE id = 'partial'"), [{ held: 2, spare: 0 }]);
});
