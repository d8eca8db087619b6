// Keeps the right number of workers running, all on the latest configuration.
import cluster from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Client } from '../config/schema/document.js';
import type { ConfigUpdate } from '../config/update.js';
import { messageOf } from '../http/problem.js';
import { log } from '../telemetry/log.js';
import type { WorkerStart } from './messages.js';
import { WorkerProcess } from './worker-process.js';

// A worker that dies this young would die again at once, so its successor waits a little longer each time.
const YOUNG_MS = 1000;
const LONGEST_PAUSE_MS = 5000;
// A worker this slow to take a change is stuck, and would go on serving the old configuration.
const CONFIGURE_MS = 30_000;
// After the drain, for settling, flushing and exiting.
const EXIT_MS = 20_000;

const HEAP_FLAGS = [
  // Nearly all that a call allocates dies young, so a larger nursery means fewer collections.
  '--min-semi-space-size=8',
  '--max-semi-space-size=16',
  // Calls in flight outlive a collection, which V8 takes as cause to make later ones in the old space. There they keep
  // their garbage alive long after they end, at up to a fifth of a plain call's time.
  '--no-allocation-site-pretenuring',
  // A heap that starts small is marked in full every few large bodies, which costs a fifth of their time.
  '--initial-old-space-size=128',
  // Left to another thread, spent buffers are freed late on a busy core, and a stream's memory swings with that.
  '--no-concurrent-array-buffer-sweeping',
  // A call passes through many small functions, and V8 stops inlining them too soon: this saves a twenty-fifth.
  '--max-inlined-bytecode-size-cumulative=2000',
  // Spent buffers pile up to four times this size, which is 32 on Node 24. Node 20 and 26 do not know the flag.
  ...(process.version.startsWith('v24.') ? ['--scavenger-max-new-space-capacity-mb=6'] : []),
];

export class Fleet {
  readonly workers = new Set<WorkerProcess>();
  restarts = 0;
  /** All updates so far, as one: what a new worker starts from. */
  private current: ConfigUpdate = { revision: 0, environment: { variables: {}, files: {} } };
  private readonly clients = new Map<string, Client>();
  private stopping = false;

  constructor(
    private readonly start: Omit<WorkerStart, 'update'>,
    private readonly onExit: (worker: WorkerProcess) => void,
  ) {
    cluster.setupPrimary({
      exec: fileURLToPath(new URL('worker.js', import.meta.url)),
      args: [],
      execArgv: [...HEAP_FLAGS, ...process.execArgv],
    });
  }

  get revision(): number {
    return this.current.revision;
  }

  get serving(): number {
    return [...this.workers].filter((worker) => worker.serving).length;
  }

  /** Resolves once every worker serves; rejects if one cannot start. */
  async launch() {
    const started = await Promise.all(Array.from({ length: this.start.settings.workers }, () => this.spawn()));
    for (const { worker } of started) this.replaceWhenGone(worker);
    return started[0]?.listener;
  }

  /** Resolves once the update is live on every worker. */
  async apply(update: ConfigUpdate): Promise<void> {
    const { clients, revision, environment, catalog = this.current.catalog } = update;
    this.current = { revision, environment, catalog };
    if (clients?.all) this.clients.clear();
    for (const id of clients?.remove ?? []) this.clients.delete(id);
    for (const client of clients?.put ?? []) this.clients.set(client.id, client);
    const configure = async (worker: WorkerProcess) => {
      const timer = setTimeout(() => worker.kill(), CONFIGURE_MS);
      await worker.ask('configure', update).catch((error) => {
        if (!this.stopping)
          log.error({ worker: worker.pid, reason: messageOf(error) }, 'a worker did not take a change');
        worker.kill();
      });
      clearTimeout(timer);
    };
    await Promise.all([...this.workers].map(configure));
  }

  async retire(): Promise<void> {
    this.stopping = true;
    await Promise.race([Promise.allSettled([...this.workers].map((worker) => worker.ask('retire'))), sleep(1000)]);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const stopOne = async (worker: WorkerProcess) => {
      const timer = setTimeout(() => worker.kill(), this.start.settings.drainTimeout + EXIT_MS);
      // It exits instead of answering; an answer is an error, and its journal has what it counted.
      await worker.ask('stop').catch(() => worker.kill());
      await worker.exited;
      clearTimeout(timer);
    };
    await Promise.all([...this.workers].map(stopOne));
  }

  private async spawn() {
    const worker = new WorkerProcess();
    this.workers.add(worker);
    worker.exited.then(() => {
      this.workers.delete(worker);
      this.onExit(worker);
    });
    try {
      const update = { ...this.current, clients: { all: true, put: [...this.clients.values()] } };
      const listener = await worker.ask('start', { ...this.start, update });
      worker.serving = true;
      return { worker, listener };
    } catch (error) {
      worker.kill();
      throw error;
    }
  }

  private async replaceWhenGone(first: WorkerProcess): Promise<void> {
    let worker: WorkerProcess | undefined = first;
    for (let pause = 0; !this.stopping; ) {
      const since = performance.now();
      const how = await worker?.exited;
      if (this.stopping) return;
      if (worker) log.error({ worker: worker.pid, how }, 'a worker ended; starting another');
      pause = performance.now() - since < YOUNG_MS ? Math.min(pause * 2 + 50, LONGEST_PAUSE_MS) : 0;
      await sleep(pause);
      if (this.stopping) return;
      this.restarts++;
      worker = await this.spawn().then(
        (started) => started.worker,
        (error) => void log.error({ reason: messageOf(error) }, 'a worker could not start'),
      );
    }
  }
}
