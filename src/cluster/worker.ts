// A worker process: it does what the supervisor asks.
import { register } from 'prom-client';
import { messageOf } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import { type Answer, type Request, USAGE_LOST, type WorkerRequests } from './messages.js';
import { type Serving, serve } from './serving.js';

// Node's own is a getter that looks its module up on every read, which a call does five times.
Object.defineProperty(globalThis, 'performance', { value: performance });

let starting: Promise<Serving> | undefined;
let stopping: Promise<void> | undefined;

const requests: WorkerRequests = {
  async start(start) {
    log.level = start.settings.logLevel;
    starting = serve(start);
    const { kind, origin, door } = (await starting).listener;
    return { listener: kind, origin, door };
  },
  configure: async (update) => (await starting)?.gateway.configure(update),
  async ready(ready) {
    if (starting) (await starting).gateway.ready = ready && !stopping;
  },
  metrics: () => register.getMetricsAsJSON(),
  retire: async () => (await starting)?.retire(),
  stop() {
    stopping ??= (async () => {
      const saved = await (await starting)?.stop();
      process.exit(saved === false ? USAGE_LOST : 0);
    })();
    return stopping;
  },
};

process.on('message', async ({ id, name, argument }: Request) => {
  const answer: Answer = { id };
  try {
    answer.result = await requests[name](argument as never);
  } catch (error) {
    answer.error = messageOf(error);
  }
  process.send?.(answer, undefined, undefined, () => {});
});

process.send?.({ id: 0 } satisfies Answer);

// A terminal signals the whole group, and it is for the supervisor to say when to stop.
process.on('SIGINT', () => {}).on('SIGHUP', () => {});
process.on('SIGTERM', () => requests.stop());

process.on('uncaughtException', (error) => {
  log.fatal({ reason: error instanceof Error ? error.stack : messageOf(error) }, 'a worker failed');
  process.exit(1);
});
