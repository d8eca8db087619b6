// Piscina behind a bounded queue. Piscina is given only what it can start at once, so that a waiting task holds
// no copy of its body, and an expression's deadline runs from its own start.
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { Piscina } from 'piscina';
import { recycle } from '../body/loan.js';
import { DEFAULT_POOL, type Limits } from '../config/limits.js';
import { Problem } from '../http/problem.js';
import { type Answer, Clock, type Envelope, steadyNow } from './protocol.js';

export interface QueueOptions {
  limits: Limits;
  threads?: number;
  /** Tasks that may wait. */
  queue?: number;
}

export interface Task<Input> {
  filename: string;
  name: string;
  /** Bytes that the task keeps alive while it waits. */
  size: number;
  /** Never refused: a charge depends on it. It still fills the queue, so new calls are turned away in its place. */
  essential?: boolean;
  /** What the event loop has found out: see `Envelope`. */
  doubted?: Map<number, string> | undefined;
  /** Called for each attempt, since what it transfers is gone afterwards. */
  input(transfer: ArrayBuffer[]): Input;
}

interface Job {
  task: Task<unknown>;
  queuedAt: number;
  failed: Map<number, string>;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

interface Slot {
  clock: Float64Array;
  signal: EventEmitter;
  job: Job | undefined;
  /** When it was given its job. */
  since: number;
}

// A caller that has waited this long is better served by another replica.
const LONGEST_WAIT_MS = 5000;
// QuickJS stops itself at the deadline, which is much cheaper than a new thread.
const GRACE_MS = 150;
const PATIENCE_MS = 100;
const WATCH_MS = 50;

export const overloaded = (): Problem =>
  new Problem('overloaded', 'The gateway has too much body work waiting.', { headers: ['retry-after', '1'] });

export class TaskQueue {
  private piscina: Piscina | undefined;
  private waiting: Job[] = [];
  private waitingBytes = 0;
  private watchdog: NodeJS.Timeout | undefined;
  private readonly slots: Slot[];

  constructor(private readonly options: QueueOptions) {
    this.slots = Array.from({ length: options.threads ?? DEFAULT_POOL.threads }, () => ({
      clock: new Float64Array(new SharedArrayBuffer(16)),
      signal: new EventEmitter(),
      job: undefined,
      since: 0,
    }));
  }

  get length(): number {
    return this.waiting.length;
  }

  /** How full the queue is, by count, bytes or age; at 1 it refuses. */
  get load(): number {
    const oldest = this.waiting[0];
    if (!oldest) return 0;
    return Math.max(
      this.waiting.length / (this.options.queue ?? DEFAULT_POOL.queue),
      this.waitingBytes / Math.max(8 * this.options.limits.bodyBytes, 64 << 20),
      (steadyNow() - oldest.queuedAt) / LONGEST_WAIT_MS,
    );
  }

  run<Input, Output>(task: Task<Input>): Promise<Output> {
    if (!task.essential && this.load >= 1) return Promise.reject(overloaded());
    return new Promise((resolve, reject) => {
      this.waiting.push({ task, queuedAt: steadyNow(), failed: new Map(), resolve: resolve as Job['resolve'], reject });
      this.waitingBytes += task.size;
      this.watchdog ??= setInterval(() => this.watch(), WATCH_MS);
      this.dispatch();
    });
  }

  async close(): Promise<void> {
    clearInterval(this.watchdog);
    await this.piscina?.destroy();
  }

  private dispatch(): void {
    for (const slot of this.slots) {
      const job = slot.job || !this.wantsThread() ? undefined : this.waiting.shift();
      if (!job) continue;
      this.waitingBytes -= job.task.size;
      slot.job = job;
      slot.since = steadyNow();
      this.attempt(slot, job)
        .then(job.resolve, job.reject)
        .then(() => {
          slot.job = undefined;
          this.dispatch();
        });
    }
  }

  /** Workers already fill the CPUs, so a second thread adds no speed, only relief for tasks stuck behind a slow one. */
  private wantsThread(): boolean {
    return this.waiting.length > 0 && this.slots.every(({ job, since }) => !job || steadyNow() - since > PATIENCE_MS);
  }

  private async attempt(slot: Slot, job: Job): Promise<unknown> {
    const { filename, name, doubted = new Map() } = job.task;
    const transferList: ArrayBuffer[] = [];
    const envelope: Envelope<unknown> = {
      input: job.task.input(transferList),
      carriers: transferList,
      clock: slot.clock,
      failed: job.failed,
      doubted,
    };
    let answer: Answer<unknown>;
    try {
      answer = await this.threads().run(envelope, { filename, name, transferList, signal: slot.signal });
    } catch (error) {
      const [startedAt, mark = 0] = slot.clock;
      if (!startedAt) throw error;
      // The thread was ended or died inside an expression. Another attempt fails just that one, as its rule asks.
      const late = (error as Error).name === 'AbortError';
      job.failed.set(
        mark,
        late ? `it ran past its deadline of ${this.options.limits.expressionMs} ms` : 'it ran out of memory',
      );
      slot.clock = new Float64Array(new SharedArrayBuffer(16));
      return this.attempt(slot, job);
    }
    if ('problem' in answer) throw new Problem(answer.problem.code, answer.problem.detail, answer.problem);
    for (const memory of answer.spare) recycle(memory);
    return answer.output;
  }

  private watch(): void {
    const now = steadyNow();
    for (const { clock, signal } of this.slots) {
      const startedAt = clock[Clock.startedAt];
      if (startedAt && now - startedAt > this.options.limits.expressionMs + GRACE_MS) signal.emit('abort');
    }
    this.waiting = this.waiting.filter((job) => {
      if (job.task.essential || now - job.queuedAt < LONGEST_WAIT_MS) return true;
      this.waitingBytes -= job.task.size;
      job.reject(overloaded());
      return false;
    });
    this.dispatch();
    if (this.slots.some((slot) => slot.job)) return;
    clearInterval(this.watchdog);
    this.watchdog = undefined;
  }

  private threads(): Piscina {
    if (!this.piscina) {
      const { limits } = this.options;
      const { Piscina } = createRequire(import.meta.url)('piscina') as typeof import('piscina');
      this.piscina = new Piscina({
        minThreads: 0,
        maxThreads: this.slots.length,
        idleTimeout: 120_000,
        recordTiming: false,
        // An idle thread must still run its timers, which give back a large body's memory.
        atomics: 'disabled',
        workerData: limits,
        resourceLimits: {
          // Parsed JSON takes several times the room of its text.
          maxOldGenerationSizeMb: Math.ceil((limits.expressionBytes + 16 * limits.bodyBytes) / 2 ** 20) + 64,
          maxYoungGenerationSizeMb: 48,
        },
      });
      // A thread that dies between tasks is simply started again.
      this.piscina.on('error', () => {});
    }
    return this.piscina;
  }
}
