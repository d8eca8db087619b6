// Three workers share a limit in a real store, and the test chooses when each message arrives.
import fc from 'fast-check';
import t from 'tap';
import { openDatabase } from '#weir/store/open';
import { tempDir } from '../support/gateway.js';
import { Worker } from './stepped-worker.js';

const database = await openDatabase({ dataDir: tempDir() });
t.teardown(() => database.close());

let runs = 0;

async function play(limit, events) {
  const world = { database, id: `limit-${runs++}`, limit, now: 1000, spent: 0, refused: [] };
  const workers = ['a', 'b', 'c'].map((shard) => new Worker(shard, world));
  for (const { worker, calls, steps, pause } of events) {
    for (const units of calls) void workers[worker].call(units);
    for (let i = 0; i < steps; i++) await workers[worker].step();
    world.now += pause;
  }
  while (workers.some((worker) => worker.busy)) {
    for (const worker of workers) await worker.step();
    world.now += 10;
  }
  return world;
}

// The pauses add up to less than the two seconds for which a call waits for a recall.
const event = fc.record({
  worker: fc.nat(2),
  calls: fc.array(fc.constantFrom(1, 3, 3, 7), { maxLength: 3 }),
  steps: fc.nat(4),
  pause: fc.constantFrom(0, 0, 10, 60),
});

t.test('however late messages are, a limit is never passed, and refuses no call that fits', async (t) => {
  const events = fc.array(event, { maxLength: 25, size: 'max' });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 80 }), events, async (limit, events) => {
    const { spent, refused } = await play(limit, events);
    return spent <= limit && refused.every((units) => spent + units > limit);
  });
  await t.resolves(fc.assert(property, { seed: 4, numRuns: 100 }));
});

const at = (worker, calls, steps, pause = 0) => ({ worker, calls, steps, pause });

t.test('the end of a limit is found while another worker is slow to give it back', async (t) => {
  // The first worker is granted all 5 units for two calls of 3, and does not hear of it for now.
  const slow = at(0, [3, 3], 2);
  const refusedDear = [at(1, [3], 2, 60), at(1, [], 1)];
  const asksCheap = [at(1, [1], 2, 60), at(1, [], 1)];
  t.match(await play(5, [slow, ...asksCheap]), { spent: 4 });
  t.match(await play(5, [slow, ...refusedDear, ...asksCheap]), { spent: 4 }, 'after a dearer call was refused');
  const longAgo = [at(2, [7], 3), at(1, [7], 2, 60), at(1, [], 1, 3000)];
  t.match(await play(12, [...longAgo, slow, ...asksCheap]), { spent: 11 }, 'long after another call waited in vain');
});
