// The apps' calculations, which need no browser.
import fc from 'fast-check';
import { createElement } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import t from 'tap';
import { runnerImport } from 'vite';
import { ROOT } from '../support/gateway.js';

const load = async (file) => (await runnerImport(`${ROOT}/web/${file}`)).module;

t.test('laying JSON out changes only its white space', async (t) => {
  const { indentJson } = await load('ui/json-text.ts');
  const matches = (value) => indentJson(JSON.stringify(value, null, 1)) === JSON.stringify(value, null, 2);
  t.doesNotThrow(() => fc.assert(fc.property(fc.jsonValue({ maxDepth: 6 }), matches), { seed: 1 }));
  t.equal(indentJson('{"2":1.50,"1":12345678901234567890}'), '{\n  "2": 1.50,\n  "1": 12345678901234567890\n}');
  t.equal(indentJson('{"cut": '), undefined);
});

t.test('rates and percentiles', async (t) => {
  const { intervals, percentile } = await load('console/pages/overview/traffic.ts');
  const point = (second, served, failed, buckets) => ({
    at: new Date(second * 1000).toISOString(),
    requests: { '1xx': 0, '2xx': served, '3xx': 0, '4xx': 0, '5xx': failed },
    latency: { count: served + failed, buckets },
  });
  const bounds = [0.1, 1];
  const points = [
    point(0, 10, 0, [10, 10]),
    point(5, 100, 10, [60, 100]),
    point(10, 1, 0, [1, 1]),
    point(11, 2, 0, [2, 2]),
  ];
  const [busy, restarted, ...rest] = intervals({ bounds, points });
  t.match(busy, { seconds: 5, served: 90, failed: 10 });
  t.same(
    [0.25, 0.7, 0.99].map((share) => percentile(busy, bounds, share)),
    [0.05, 0.55, 1],
  );
  t.match(
    restarted,
    { seconds: 6, calls: 0 },
    'totals that fall are no traffic, and a short last stretch joins the one before',
  );
  t.equal(percentile(restarted, bounds, 0.5), undefined);
  t.same(rest, []);
});

t.test('a point with no neighbour gets a dot', async (t) => {
  const { Chart } = await load('ui/chart.tsx');
  const series = [{ name: 'Median', colour: 0, values: [1, 2, undefined, 4, undefined] }];
  const chart = createElement(Chart, { title: '', shape: 'lines', labels: [...'abcde'], series, format: String });
  t.match(renderToStaticMarkup(chart), '<path class="dots" d="M3.5 0h0">');
});

t.test("two people's edits", async (t) => {
  const { merge } = await load('console/editing/merge.ts');
  const base = { name: 'a', hosts: ['x'], endpoints: [{ id: 'one', path: '/1' }, { id: 'two' }] };
  const [one, two] = base.endpoints;
  t.strictSame(
    merge(
      base,
      { hosts: ['x'], endpoints: [{ ...one, credits: 2 }, two, { id: 'mine' }] },
      { ...base, hosts: ['y'], endpoints: [{ id: 'theirs' }, { ...one, path: '/first' }] },
    ),
    {
      value: { hosts: ['y'], endpoints: [{ id: 'theirs' }, { id: 'one', path: '/first', credits: 2 }, { id: 'mine' }] },
      conflicts: [],
    },
    'merge by field and by id, removals too',
  );
  const mine = { name: 'b', hosts: ['x', 'z'], endpoints: [one, { id: 'two', credits: 1 }] };
  t.strictSame(
    merge(base, mine, { name: 'c', hosts: ['y'], endpoints: [one] }),
    { value: mine, conflicts: [['name'], ['hosts'], ['endpoints', 'two']] },
    'conflict over one value, a list without ids, and an edit of what the other removed',
  );
});

t.test('a rule keeps only the fields that its new action takes', async (t) => {
  const { reshape } = await load('console/rules/rule-shape.ts');
  const rule = { target: 'header', action: 'add', name: 'Link', js: 'links', multiple: true, when: 'x' };
  t.strictSame(reshape({ ...rule, action: 'reject' }), { action: 'reject', when: 'x' });
  t.strictSame(reshape({ ...rule, target: 'event' }), { target: 'event', action: 'replace', js: 'links', when: 'x' });
  t.strictSame(reshape({ action: 'remove', status: 451, detail: 'No' }), {
    target: 'header',
    action: 'remove',
    names: [],
  });
});
