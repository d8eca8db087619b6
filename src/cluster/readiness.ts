// Whether the host should get traffic. Workers are told, so that their own port can say so without asking.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet } from './fleet.js';
import type { WorkerProcess } from './worker-process.js';

const LOOK_MS = 50;
// A stuck worker must not hold up the start or the drain.
const ANSWER_MS = 1000;

export class Readiness {
  private open = false;
  private wanted = false;
  private timer: NodeJS.Timeout | undefined;
  private readonly told = new WeakMap<WorkerProcess, boolean>();

  constructor(
    private readonly fleet: Fleet,
    private readonly workers: number,
  ) {}

  get ready(): boolean {
    return this.open && this.whole;
  }

  /** The workers hear first, so that no probe finds the admin port ready before the traffic port. */
  async start(): Promise<void> {
    this.wanted = true;
    await this.tell();
    this.open = this.wanted;
    this.timer = setInterval(() => this.tell(), LOOK_MS).unref();
  }

  async stop(): Promise<void> {
    this.wanted = this.open = false;
    clearInterval(this.timer);
    await this.tell();
  }

  private get whole(): boolean {
    return this.fleet.serving === this.workers;
  }

  private async tell(): Promise<void> {
    const ready = this.wanted && this.whole;
    const stale = [...this.fleet.workers].filter((worker) => worker.serving && this.told.get(worker) !== ready);
    if (!stale.length) return;
    for (const worker of stale) this.told.set(worker, ready);
    const answers = Promise.allSettled(stale.map((worker) => worker.ask('ready', ready)));
    await Promise.race([answers, sleep(ANSWER_MS, undefined, { ref: false })]);
  }
}
