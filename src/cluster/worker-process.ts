import cluster from 'node:cluster';
import type { Answer, Request, WorkerRequests } from './messages.js';

/** The supervisor's handle on one worker. */
export class WorkerProcess {
  readonly pid: number;
  /** How it ended, once it has. */
  readonly exited: Promise<string>;
  serving = false;
  private readonly worker = cluster.fork();
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  // node:cluster drops what is sent before the worker's own code listens.
  private readonly listening = new Promise((resolve) => this.worker.once('message', resolve));
  private lastId = 0;

  constructor() {
    const { worker } = this;
    this.pid = worker.process.pid ?? 0;
    worker.on('message', (answer: Answer) => this.waiting.get(answer.id)?.(answer));
    this.exited = new Promise<string>((resolve) => {
      worker.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
      // Once it runs, an error only means that it died while being written to.
      worker.on('error', (error) => this.pid || resolve(error.message));
    });
    this.exited.then((how) => this.abandon(how));
  }

  /** Rejects with the worker's error, or if it ends first. */
  ask<Name extends keyof WorkerRequests>(name: Name, ...[argument]: Parameters<WorkerRequests[Name]>) {
    const request: Request = { id: ++this.lastId, name, argument };
    return new Promise<Awaited<ReturnType<WorkerRequests[Name]>>>((resolve, reject) => {
      this.waiting.set(request.id, ({ result, error }) => {
        this.waiting.delete(request.id);
        if (error === undefined) resolve(result as never);
        else reject(new Error(error));
      });
      this.listening.then(() => this.worker.send(request, (error) => error && this.abandon()));
      if (this.worker.isDead()) this.abandon();
    });
  }

  kill(): void {
    this.worker.process.kill('SIGKILL');
  }

  private abandon(why = 'it has ended'): void {
    for (const [id, answer] of this.waiting) answer({ id, error: `the worker did not answer: ${why}` });
  }
}
