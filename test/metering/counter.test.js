// A counter against a real store, on a clock that the test sets.
import t from 'tap';
import { Counter } from '#weir/metering/counter';
import { Outbox } from '#weir/metering/outbox';
import { openDatabase } from '#weir/store/open';
import { SqlCounters } from '#weir/store/sql-counters';
import { tempDir } from '../support/gateway.js';

const database = await openDatabase({ dataDir: tempDir() });
t.teardown(() => database.close());

function worker(shard, id, limit) {
  const store = new SqlCounters(async () => database, shard, 60_000);
  const owner = { outbox: new Outbox(undefined), claimSoon() {} };
  const counter = new Counter(owner, id, Number.MAX_SAFE_INTEGER, { kind: 'quota', limit });
  const outcomes = [];
  return {
    outcomes,
    callAt: (now) => void counter.wait(0, true, now).then((outcome) => outcomes.push(outcome)),
    end: (cost) => counter.settle(0, cost),
    async exchangeAt(now) {
      const claim = counter.claim(now);
      const [grant] = await store.exchange({ batch: undefined, claims: [claim] });
      counter.receive(claim, grant, now);
    },
  };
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
