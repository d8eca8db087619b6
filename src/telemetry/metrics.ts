// A worker's traffic figures. Calls add to plain numbers; prom-client sees them only when it is scraped,
// because its own `inc` and `observe` would cost a tenth of a plain call.
import { Counter, Gauge, register } from 'prom-client';

const BOUNDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

export class Latencies {
  readonly counts = new Float64Array(BOUNDS.length + 1);
  sum = 0;

  observe(seconds: number): void {
    let bucket = 0;
    while (bucket < BOUNDS.length && seconds > (BOUNDS[bucket] as number)) bucket++;
    (this.counts[bucket] as number)++;
    this.sum += seconds;
  }
}

export interface ApiFigures {
  total: Latencies;
  upstream: Latencies;
  /** What is left of the time to the reply's head once the upstream's is taken off. */
  gateway: Latencies;
  endpoints: Map<string, Map<number, number>>;
}

// Labels come from the configuration, never from a request. Past these counts they fold into `_other`,
// so that a large catalogue, or years of edits, cannot flood Prometheus.
const MOST_APIS = 200;
const MOST_ENDPOINTS = 2000;
const OTHER = '_other';

const apis = new Map<string, ApiFigures>();
let endpointCount = 0;

export interface RouteFigures {
  api: ApiFigures;
  statuses: Map<number, number>;
}

/** The figures that one endpoint's calls add to. They outlive reloads. */
export function routeFigures(apiId: string, endpointId: string): RouteFigures {
  const known = apis.has(apiId) || apis.size < MOST_APIS;
  let api = apis.get(known ? apiId : OTHER);
  if (!api) {
    api = { total: new Latencies(), upstream: new Latencies(), gateway: new Latencies(), endpoints: new Map() };
    apis.set(known ? apiId : OTHER, api);
  }
  const label = known && (api.endpoints.has(endpointId) || endpointCount < MOST_ENDPOINTS) ? endpointId : OTHER;
  let statuses = api.endpoints.get(label);
  if (!statuses) {
    statuses = new Map();
    api.endpoints.set(label, statuses);
    endpointCount++;
  }
  return { api, statuses };
}

export const expressionRuns = { compiled: 0, slow: 0 };
export const faults = { rule: 0, quantity: 0, events_dropped: 0, response_schema: 0 };
export const problems: Record<string, number> = {};

export function countersOf(name: string, help: string, label: string, counts: Record<string, number>): void {
  new Counter({
    name,
    help,
    labelNames: [label],
    collect() {
      this.reset();
      for (const [value, count] of Object.entries(counts)) this.inc({ [label]: value }, count);
    },
  });
}

function histogramOf(name: string, help: string, kind: 'total' | 'upstream' | 'gateway'): void {
  const values = () =>
    [...apis].flatMap(([api, figures]) => {
      const { counts, sum } = figures[kind];
      let count = 0;
      const buckets = [...BOUNDS, '+Inf'].map((le, i) => {
        count += counts[i] as number;
        return { metricName: `${name}_bucket`, labels: { le, api }, value: count };
      });
      const totals = [
        { metricName: `${name}_sum`, labels: { api }, value: sum },
        { metricName: `${name}_count`, labels: { api }, value: count },
      ];
      return count ? [...buckets, ...totals] : [];
    });
  // prom-client's Histogram cannot take counts that are already in buckets; its registry needs only `get`.
  const metric = {
    name,
    type: 'histogram',
    get: async () => ({ name, help, type: 'histogram', aggregator: 'sum', values: values() }),
  };
  register.registerMetric(metric as never);
}

export function counterOf(name: string, help: string, read: () => number): void {
  new Counter({
    name,
    help,
    collect() {
      this.reset();
      this.inc(read());
    },
  });
}

export function registerProcessMetrics(): void {
  counterOf('process_cpu_seconds_total', 'CPU time used by the supervisor and its workers.', () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  });
  gaugeOf('process_resident_memory_bytes', 'Memory held by the supervisor and its workers.', () =>
    process.memoryUsage.rss(),
  );
}

export function gaugeOf(name: string, help: string, read: () => number): void {
  new Gauge({
    name,
    help,
    collect() {
      this.set(read());
    },
  });
}

export interface WorkerGauges {
  listener: string;
  inFlight(): number;
  poolQueue(): number;
  buffered(): number;
}

export function registerWorkerMetrics(gauges: WorkerGauges): void {
  new Counter({
    name: 'weir_requests_total',
    help: 'Calls, by the status sent (499: the caller left first).',
    labelNames: ['api', 'endpoint', 'status'],
    collect() {
      this.reset();
      for (const [api, { endpoints }] of apis) {
        for (const [endpoint, statuses] of endpoints) {
          for (const [status, count] of statuses) this.inc({ api, endpoint, status: String(status) }, count);
        }
      }
    },
  });
  histogramOf('weir_request_duration_seconds', 'From the request to the end of the reply.', 'total');
  histogramOf('weir_upstream_duration_seconds', "From forwarding to the head of the upstream's reply.", 'upstream');
  histogramOf(
    'weir_gateway_duration_seconds',
    'Time that the gateway added before forwarding and before replying.',
    'gateway',
  );
  countersOf('weir_problems_total', 'Refusals and failures that the gateway answered itself.', 'code', problems);
  countersOf(
    'weir_expression_runs_total',
    'Expressions run, on the compiled tier or the slow one.',
    'tier',
    expressionRuns,
  );
  countersOf('weir_faults_total', 'Faults that did not fail their call.', 'kind', faults);
  const help = 'The listener that serves the main port.';
  new Gauge({ name: 'weir_listener_info', help, labelNames: ['listener'], aggregator: 'max' }).set(
    { listener: gauges.listener },
    1,
  );
  gaugeOf('weir_requests_in_flight', 'Calls that have not yet been settled.', gauges.inFlight);
  gaugeOf('weir_buffered_bytes', 'What the bodies being held count against --max-buffered.', gauges.buffered);
  gaugeOf('weir_pool_queue', 'Tasks waiting for a pool thread.', gauges.poolQueue);
}
