// /metrics: the supervisor's own figures and every worker's, summed.
import { setTimeout as sleep } from 'node:timers/promises';
import { AggregatorRegistry, type Registry, register } from 'prom-client';
import { counterOf, countersOf, gaugeOf, registerProcessMetrics } from '../telemetry/metrics.js';
import type { Fleet } from './fleet.js';
import type { MetricValues } from './messages.js';
import type { ServedFile } from './served-file.js';
import type { WorkerProcess } from './worker-process.js';

// A worker that is slower than this is shown as it last was, so that a scrape never fails under load.
const ANSWER_MS = 2000;

const cumulative = (values: MetricValues) => values.filter(({ type }) => String(type) !== 'gauge');

export class FleetMetrics {
  private readonly latest = new WeakMap<WorkerProcess, MetricValues>();
  /** What workers that have ended had counted. Without it the sums would fall, which Prometheus reads as a burst. */
  private departed: MetricValues[] = [];

  constructor(
    private readonly fleet: Fleet,
    file: ServedFile | undefined,
  ) {
    registerProcessMetrics();
    gaugeOf('weir_workers', 'Workers that are serving.', () => fleet.serving);
    gaugeOf(
      'weir_config_revision',
      "The revision being served; for a file, this process's count of good loads.",
      () => fleet.revision,
    );
    gaugeOf('weir_config_valid', '0 while the served file is broken and the last good one is serving.', () =>
      Number(file?.valid ?? true),
    );
    countersOf(
      'weir_config_reloads_total',
      'Reloads of the served file.',
      'outcome',
      file?.reloads ?? { ok: 0, failed: 0 },
    );
    counterOf('weir_worker_restarts_total', 'Workers started in place of one that ended.', () => fleet.restarts);
  }

  async retire(worker: WorkerProcess): Promise<void> {
    const all = [...this.departed, cumulative(this.latest.get(worker) ?? [])];
    this.departed = all;
    const merged = await AggregatorRegistry.aggregate(all).getMetricsAsJSON();
    if (this.departed === all) this.departed = [merged];
  }

  async sum(): Promise<Registry> {
    const refresh = async (worker: WorkerProcess) => this.latest.set(worker, await worker.ask('metrics'));
    const asked = Promise.allSettled([...this.fleet.workers].map(refresh));
    const [own] = await Promise.all([
      register.getMetricsAsJSON(),
      Promise.race([asked, sleep(ANSWER_MS, 0, { ref: false })]),
    ]);
    const workers = [...this.fleet.workers].map((worker) => this.latest.get(worker) ?? []);
    return AggregatorRegistry.aggregate([own, ...workers, ...this.departed]);
  }
}
