// The apps' calculations, which need no browser.
import fc from 'fast-check';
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
