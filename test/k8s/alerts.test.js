import { spawnSync } from 'node:child_process';
import t from 'tap';
import { tempFile } from '../support/gateway.js';
import { findProgram, needs } from '../support/installed.js';
import { readManifests } from './manifests.js';

const promtool = findProgram('promtool');
const [{ spec }] = readManifests('components/monitoring/alerts.yaml');
const ruleFile = tempFile('rules.json', spec);

/** Samples, one a minute for an hour. */
const steady = (value) => `${value}+0x60`;
const rising = (perMinute) => `0+${perMinute}x60`;

const latency = (name, bound, slowShare) => ({
  [`${name}_bucket{api="a",le="${bound}"}`]: rising(1000 * (1 - slowShare)),
  [`${name}_bucket{api="a",le="30"}`]: rising(1000),
  [`${name}_bucket{api="a",le="+Inf"}`]: rising(1000),
});
const revisions = (reloads) => ({
  'weir_config_revision{instance="a"}': steady(1),
  'weir_config_revision{instance="b"}': steady(2),
  'weir_config_reloads_total{instance="a",outcome="ok"}': steady(0),
  'weir_config_reloads_total{instance="b",outcome="ok"}': steady(reloads),
});

/** For each alert: series as a function of one figure, a figure that must fire it, and one that must not. */
const CASES = {
  WeirDown: [(up) => ({ 'up{job="weir",instance="a"}': steady(0), 'up{job="weir",instance="b"}': steady(up) }), 0, 1],
  WeirWorkersRestarting: [(values) => ({ weir_worker_restarts_total: values }), rising(1), '0+0x40 1+0x20'],
  WeirErrors: [
    (n) => ({ 'weir_requests_total{status="502"}': rising(n), 'weir_requests_total{status="404"}': rising(100) }),
    6,
    4,
  ],
  WeirShedding: [(code) => ({ [`weir_problems_total{code="${code}"}`]: rising(60) }), 'overloaded', 'rate_limited'],
  WeirRefusals: [
    (n) => ({ 'weir_problems_total{code="forbidden"}': rising(n), weir_requests_total: rising(100) }),
    60,
    40,
  ],
  WeirGatewaySlow: [(share) => latency('weir_gateway_duration_seconds', 0.25, share), 0.02, 0.005],
  WeirUpstreamSlow: [(share) => latency('weir_upstream_duration_seconds', 5, share), 0.02, 0.005],
  WeirPoolBacklog: [(workers) => ({ weir_pool_queue: steady(60), weir_workers: steady(workers) }), 2, 4],
  WeirSlowTier: [
    (n) => ({
      'weir_expression_runs_total{tier="slow"}': rising(6000),
      'weir_expression_runs_total{tier="compiled"}': rising(n),
    }),
    5000,
    7000,
  ],
  WeirStoreDown: [(up) => ({ weir_store_up: steady(up) }), 0, 1],
  WeirFlushLag: [(seconds) => ({ weir_usage_flush_lag_seconds: steady(seconds) }), 60, 1],
  WeirJournalErrors: [(values) => ({ weir_journal_errors_total: values }), '0+0x40 1+0x20', steady(1)],
  WeirJournalLeftBehind: [(values) => ({ weir_journals_missing: values }), steady(1), '0+0x40 1+0x20'],
  WeirChargesFallBack: [(kind) => ({ [`weir_faults_total{kind="${kind}"}`]: rising(1) }), 'quantity', 'rule'],
  WeirConfigInvalid: [(valid) => ({ weir_config_valid: steady(valid) }), 0, 1],
  WeirRevisionsDiffer: [revisions, 0, 1],
};

function unitTest(alert, series, fires) {
  return {
    name: `${alert} ${fires ? 'fires' : 'stays quiet'}`,
    interval: '1m',
    input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
    promql_expr_test: [
      {
        expr: `count(ALERTS{alertname="${alert}",alertstate="firing"})`,
        eval_time: '45m',
        exp_samples: fires ? [{ labels: '{}', value: 1 }] : [],
      },
    ],
  };
}

t.test('promtool accepts the rules, and each fires when it should', needs('promtool', promtool), async (t) => {
  const alerts = spec.groups.flatMap(({ rules }) => rules.map(({ alert }) => alert));
  t.same(Object.keys(CASES), alerts);
  const tests = Object.entries(CASES).flatMap(([alert, [series, bad, good]]) => [
    unitTest(alert, series(bad), true),
    unitTest(alert, series(good), false),
  ]);
  const testFile = tempFile('tests.json', { rule_files: [ruleFile], tests });
  for (const args of [
    ['check', 'rules', '--lint-fatal', ruleFile],
    ['test', 'rules', testFile],
  ]) {
    const { status, stdout, stderr } = spawnSync(promtool, args, { encoding: 'utf8' });
    t.equal(status, 0, `promtool ${args[0]}`, { output: stdout + stderr });
  }
});
