// The runner on random graphs, against a plain reading of its rules. Backends answer in a random order.
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { Problem } from '#weir/http/problem';
import { log } from '#weir/telemetry/log';
import { compileWorkflow } from '#weir/workflow/compile';
import { Connections } from '#weir/workflow/connections';
import { scopeOf } from '../expression/support.js';
import { until } from '../support/http.js';
import { caught, condition, endpointOf, graph, http, optionsOf, reply, set } from './support.js';

log.level = 'silent';

const step = fc.record({
  kind: fc.constantFrom('set', 'true', 'false', 'http', 'http', 'failing'),
  parents: fc.array(fc.tuple(fc.nat(), fc.boolean()), { minLength: 1, maxLength: 3 }),
  pooled: fc.boolean(),
});

const BRANCHES = {
  set: ['', ''],
  http: ['', 'error'],
  failing: ['', 'error'],
  true: ['true', 'false'],
  false: ['true', 'false'],
};
const TAKEN = { set: '', http: '', failing: 'error', true: 'true', false: 'false' };

/** Each step hangs from earlier ones, and every branch left open leads to the one response. */
function build(steps) {
  const all = [{ id: 'trigger', kind: 'set' }, ...steps.map((one, i) => ({ ...one, id: `n${i}` }))];
  const edges = new Set();
  for (const [i, { id, parents = [] }] of all.entries()) {
    for (const [pick, second] of parents)
      edges.add(`${all[pick % i].id} ${id} ${BRANCHES[all[pick % i].kind][Number(second)]}`);
  }
  for (const { id, kind } of all) {
    for (const branch of BRANCHES[kind]) {
      if (![...edges].some((edge) => edge.startsWith(`${id} `) && edge.split(' ')[2] === branch))
        edges.add(`${id} reply ${branch}`);
    }
  }
  const nodes = all.slice(1).map(({ id, kind, pooled }) => {
    const mark = pooled ? '"pooled"' : '"inline"';
    if (kind === 'set') return set(id, `{{ ${mark} }}`);
    if (kind === 'true' || kind === 'false') return condition(id, `{{ ${mark} }} && ${kind}`);
    return http(id, `http://backend.test/${kind}/{{ ${mark} }}`);
  });
  const links = [...edges].map((edge) => edge.split(' '));
  const ran = new Map([['trigger', '']]);
  for (const { id, kind } of all) {
    if (links.some(([from, to, branch]) => to === id && ran.get(from) === branch)) ran.set(id, TAKEN[kind]);
  }
  return { workflow: graph([...nodes, reply({ body: 'done' })], ...edges), links, expected: [...ran.keys(), 'reply'] };
}

/** Starts a workflow whose every wait, for the pool or a backend, is in `pending` until the test ends it. */
function start(workflow) {
  const pending = new Set();
  const reports = [];
  const wait = (resume) => pending.add(resume) && resume;
  const evaluator = {
    evaluate(expression, scope) {
      const run = () => expression.run(scope, { steps: 1e6 });
      return expression.spec.source.includes('pooled') ? new Promise((resolve) => wait(() => resolve(run()))) : run();
    },
  };
  let calls = 0;
  const send = ({ path }, handler) => {
    calls++;
    const resume = wait(() => {
      calls--;
      if (path.startsWith('/failing')) return handler.onError(new Problem('upstream_unreachable', 'No.'));
      handler.onHead(200, [], 0);
      handler.onEnd();
    });
    return { reached: true, abort: () => pending.delete(resume) && calls-- };
  };
  const options = { ...optionsOf(), evaluator, network: { upstream: () => ({ send }) } };
  const run = compileWorkflow(endpointOf(workflow), options).run({
    scope: scopeOf(),
    onNode: (report) => reports.push(report),
  });
  const resumeOne = async (pick) => {
    const resume = [...pending][pick % pending.size];
    pending.delete(resume);
    resume();
    await turn();
  };
  return { run, reports, pending, resumeOne, callsInFlight: () => calls };
}

const cases = [fc.array(step, { maxLength: 12, size: 'max' }), fc.infiniteStream(fc.nat())];

t.test('a node runs once, after its predecessors, if and only if an edge to it was followed', async (t) => {
  const property = fc.asyncProperty(...cases, async (steps, picks) => {
    const { workflow, links, expected } = build(steps);
    const { run, reports, pending, resumeOne } = start(workflow);
    while (pending.size > 0) {
      // Nothing is held back: each node whose predecessors have all settled is in flight.
      const settled = new Set(reports.map(({ id }) => id));
      const due = workflow.nodes.filter(
        ({ id }) => !settled.has(id) && links.every(([from, to]) => to !== id || settled.has(from)),
      );
      assert.equal(pending.size, due.length);
      await resumeOne(picks.next().value);
    }
    assert.equal(String((await run.reply).body), 'done');
    const order = reports.map(({ id }) => id);
    assert.deepEqual(order.toSorted(), workflow.nodes.map(({ id }) => id).sort());
    assert.ok(links.every(([from, to]) => order.indexOf(from) < order.indexOf(to)));
    const ran = reports.filter(({ outcome }) => outcome !== 'skipped').map(({ id }) => id);
    assert.deepEqual(ran.sort(), expected.sort());
  });
  await t.resolves(fc.assert(property, { seed: 6, numRuns: 300 }));
});

t.test('an abort at any point stops every call and starts nothing more', async (t) => {
  const property = fc.asyncProperty(...cases, fc.nat(4), async (steps, picks, turns) => {
    const { run, reports, pending, resumeOne, callsInFlight } = start(build(steps).workflow);
    for (let i = 0; i < turns && pending.size > 0; i++) await resumeOne(picks.next().value);
    const answered = pending.size === 0;
    run.abort();
    const count = reports.length;
    assert.equal(
      await run.reply.then(
        () => true,
        () => false,
      ),
      answered,
    );
    assert.equal(callsInFlight(), 0);
    while (pending.size > 0) {
      await resumeOne(0);
      assert.equal(callsInFlight(), 0);
    }
    assert.equal(reports.length, count);
  });
  await t.resolves(fc.assert(property, { seed: 6, numRuns: 200 }));
});

t.test('a node that fails after the deadline takes no error branch, whichever timer is heard first', async (t) => {
  const { run, resumeOne } = start({ ...caught(http('late', 'http://backend.test/failing')), timeout: '20ms' });
  // A stalled event loop, after which the failure comes before the deadline's timer.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  await Promise.all([resumeOne(0), t.rejects(run.reply, { code: 'upstream_timeout' })]);
});

t.test('a connection is shared, opened anew after a failure, and closed only once it is out of use', async (t) => {
  const connections = new Connections(10);
  const events = [];
  const open = (name) => async () => {
    events.push(`open ${name}`);
    return { close: async () => events.push(`close ${name}`) };
  };
  await t.rejects(
    connections.use(
      'a',
      () => Promise.reject(new Error('down')),
      async () => {},
    ),
    /down/,
  );
  const busy = connections.use('a', open('a'), () => until(() => events.includes('close b')));
  await Promise.all([
    connections.use('a', open('a'), async () => {}),
    connections.use('b', open('b'), async () => {}),
    busy,
  ]);
  t.same(events, ['open a', 'open b', 'close b']);
  await connections.close();
  t.equal(events.at(-1), 'close a');
});

t.test('a stalled service takes only so many calls', async (t) => {
  const connections = new Connections();
  const use = (action) => connections.use('a', async () => ({ close: async () => {} }), action);
  const stall = turn();
  const waiting = Array.from({ length: 2000 }, () => use(() => stall));
  await t.rejects(
    use(async () => {}),
    { code: 'overloaded' },
  );
  await Promise.all(waiting);
  t.equal(await use(async () => 'served'), 'served');
  await connections.close();
});
