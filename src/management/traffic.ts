// This host's request counts and latency, read from its summed metrics and remembered for a while.
import { z } from 'zod';

const SAMPLE_MS = 5000;
const POINTS_KEPT = 180;

/** One metric, as prom-client's `getMetricsAsJSON` gives it. */
export interface MetricValues {
  name: string;
  values: { value: number; labels: Partial<Record<string, string | number>>; metricName?: string }[];
}

const figures = z.object({
  requests: z.record(z.string(), z.number()).describe('By status class, such as `2xx`.'),
  latency: z.object({
    count: z.number(),
    sum: z.number().describe('In seconds.'),
    buckets: z.array(z.number()).describe('Calls that took at most each of `bounds`.'),
  }),
});
type Figures = z.infer<typeof figures>;

export const trafficReport = z.object({
  bounds: z.array(z.number()),
  points: z.array(figures.extend({ at: z.string() })),
  apis: z.array(figures.extend({ api: z.string() })),
});
type Report = z.infer<typeof trafficReport>;

function tally(metrics: MetricValues[]) {
  const valuesOf = (name: string) => metrics.find((metric) => metric.name === name)?.values ?? [];
  const durations = valuesOf('weir_request_duration_seconds');
  const bounds = [...new Set(durations.map(({ labels }) => Number(labels.le)).filter(Number.isFinite))].sort(
    (a, b) => a - b,
  );
  const blank = (): Figures => ({
    requests: { '1xx': 0, '2xx': 0, '3xx': 0, '4xx': 0, '5xx': 0 },
    latency: { count: 0, sum: 0, buckets: bounds.map(() => 0) },
  });
  const total = blank();
  const apis = new Map<string, Figures>();
  const countedIn = (api: unknown): Figures[] => {
    if (!api) return [total];
    const own = apis.get(String(api)) ?? blank();
    apis.set(String(api), own);
    return [total, own];
  };
  for (const { labels, value } of valuesOf('weir_requests_total')) {
    const statusClass = `${String(labels.status)[0]}xx`;
    for (const { requests } of countedIn(labels.api)) requests[statusClass] = (requests[statusClass] ?? 0) + value;
  }
  for (const { labels, value, metricName = '' } of durations) {
    const bucket = bounds.indexOf(Number(labels.le));
    for (const { latency } of countedIn(labels.api)) {
      if (metricName.endsWith('_count')) latency.count += value;
      else if (metricName.endsWith('_sum')) latency.sum += value;
      else if (bucket >= 0) latency.buckets[bucket] = (latency.buckets[bucket] ?? 0) + value;
    }
  }
  return { bounds, point: { at: new Date().toISOString(), ...total }, apis };
}

export class Traffic {
  /** Counting starts from nothing, so the calls before the first sample show too. */
  readonly #points: Report['points'] = [tally([]).point];
  readonly #timer: NodeJS.Timeout;

  constructor(private readonly read: () => Promise<MetricValues[]>) {
    // A sample that fails, as while a worker restarts, is a gap in a chart and no more.
    this.#timer = setInterval(() => this.#sample().catch(() => {}), SAMPLE_MS).unref();
  }

  async report(): Promise<Report> {
    const { bounds, point, apis } = tally(await this.read());
    // Before the first call there is no histogram, so early points have no buckets.
    const earlier = this.#points
      .filter(({ at }) => at < point.at)
      .map(({ latency, ...rest }) => ({
        ...rest,
        latency: { ...latency, buckets: bounds.map((_, i) => latency.buckets[i] ?? 0) },
      }));
    return { bounds, points: [...earlier, point], apis: Array.from(apis, ([api, own]) => ({ api, ...own })) };
  }

  close(): void {
    clearInterval(this.#timer);
  }

  async #sample(): Promise<void> {
    this.#points.push(tally(await this.read()).point);
    if (this.#points.length > POINTS_KEPT) this.#points.shift();
  }
}
