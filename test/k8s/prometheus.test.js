// The dashboard, the alerts and the manual, against what a real Prometheus scrapes from a real gateway.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { bearer, ROOT, startGateway, tempDir, tempFile, tokenClient } from '../support/gateway.js';
import { call, freePort, startBackend, until } from '../support/http.js';
import { findProgram, needs } from '../support/installed.js';
import { serverProcess } from '../support/server-process.js';
import { K8S, readManifests } from './manifests.js';

const program = findProgram('prometheus');
const dashboard = JSON.parse(fs.readFileSync(path.join(K8S, 'components/monitoring/dashboard.json'), 'utf8'));
const manual = fs.readFileSync(path.join(ROOT, 'docs/monitoring.md'), 'utf8');

const VARIABLES = { job: 'weir', instance: '.*', api: '.*', __rate_interval: '1m' };
const expand = (query) => query.replace(/\$(\w+)/g, (_, name) => VARIABLES[name]);
const metricsIn = (text) => [...new Set(text.match(/\b(?:weir|process)_[a-z_]+[a-z]\b/g))].sort();

async function startPrometheus(t, target) {
  const port = await freePort();
  const config = {
    scrape_configs: [{ job_name: 'weir', scrape_interval: '2s', static_configs: [{ targets: [target] }] }],
  };
  const args = ['--config.file', tempFile('prometheus.json', config), '--storage.tsdb.path', '.'];
  args.push('--web.listen-address', `127.0.0.1:${port}`);
  await serverProcess(t, {
    program,
    args,
    dir: tempDir(),
    ready: /ready to receive web requests/,
    endSignal: 'SIGKILL',
  }).start();
  return async (query) => {
    const { json } = await call(port, { path: `/api/v1/query?${new URLSearchParams({ query })}` });
    if (json.status !== 'success') throw new Error(`${query}: ${json.error}`);
    return json.data.result;
  };
}

const backend = await startBackend(t);
const header = (name, js) => ({ action: 'replace', target: 'header', name, js });
const gateway = await startGateway(
  t,
  {
    apis: [
      {
        id: 'a',
        basePath: '/a',
        upstream: backend.url,
        request: [header('x-fast', 'request.method'), header('x-slow', 'class A {}; A.name')],
      },
    ],
    products: [{ id: 'p', apis: ['a'], metrics: [{ label: 'calls', usage: [{ endpoints: ['a'] }] }] }],
    clients: [tokenClient('acme', { product: 'p' })],
  },
  { workers: 2, args: ['--access-log'] },
);
const traffic = () =>
  Promise.all([gateway.call({ path: '/a', headers: bearer('acme') }), gateway.call({ path: '/a' })]);

t.test('every dashboard query returns data', needs('Prometheus', program), async (t) => {
  const ask = await startPrometheus(t, `127.0.0.1:${gateway.adminPort}`);
  await until(async () => {
    await traffic();
    return (
      await ask('rate(weir_usage_units_total[1m]) > 0 and on () rate(weir_upstream_duration_seconds_count[1m]) > 0')
    ).length;
  }, 90_000);

  for (const { title, targets = [] } of dashboard.panels) {
    for (const { expr, legendFormat } of targets) {
      const results = await ask(expand(expr));
      t.ok(
        results.length && results.every(({ value }) => Number.isFinite(Number(value[1]))),
        `${title}: ${legendFormat}`,
      );
      const [, label] = /{{(\w+)}}/.exec(legendFormat) ?? [];
      if (label)
        t.ok(
          results.some(({ metric }) => metric[label]),
          `${title} has the label ${label}`,
        );
    }
  }
  for (const { name, query } of dashboard.templating.list.filter(({ type }) => type === 'query')) {
    const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(expand(query));
    t.ok(
      (await ask(selector)).some(({ metric }) => metric[label]),
      `the variable ${name} has values`,
    );
  }
  const alerts = JSON.stringify(readManifests('components/monitoring/alerts.yaml'));
  for (const metric of metricsIn(alerts)) t.ok((await ask(metric)).length, `the alerts' ${metric} exists`);

  const { text: input } = await gateway.admin({ path: '/metrics' });
  t.match(spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' }), { status: 0, stderr: /^$/ });
});

t.test('the manual lists exactly the metrics and alerts there are', async (t) => {
  await traffic();
  const { text } = await gateway.admin({ path: '/metrics' });
  t.same(metricsIn(manual), metricsIn(text.match(/^# TYPE .*/gm).join()));
  const [{ spec }] = readManifests('components/monitoring/alerts.yaml');
  t.same(
    manual.match(/\bWeir[A-Z]\w+/g),
    spec.groups.flatMap(({ rules }) => rules.map(({ alert }) => alert)),
  );
});

t.test('trace context is passed on and logged', async (t) => {
  const [traceId, spanId] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
  const context = { traceparent: `00-${traceId}-${spanId}-01`, tracestate: 'vendor=1' };
  const { headers } = await gateway.call({ path: '/a', headers: { ...bearer('acme'), ...context } });
  t.has(backend.last.headers, context);
  const line = await until(() => gateway.logs().find(({ requestId }) => requestId === headers['x-request-id']));
  t.has(line, { msg: 'call', traceId, spanId, api: 'a', client: 'acme', status: 200 });
});
