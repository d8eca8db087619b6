// All dealings with Stripe: it runs the tasks that are due, and hears Stripe's events.
import { Counter } from 'prom-client';
import type Stripe from 'stripe';
import { reveal } from '../../config/environment.js';
import { Problem } from '../../http/problem.js';
import { HOUR } from '../../metering/windows.js';
import { StoreUnavailable } from '../../store/database.js';
import { logSparingly } from '../../telemetry/log.js';
import { Routine } from '../routine.js';
import type { Shop } from '../shop.js';
import { beginCheckout, followCheckout, type Purchase } from './checkout.js';
import { followInvoice } from './collection.js';
import { type Clerk, connect, faultOf, idOf, reasonOf, type Till } from './connection.js';
import { advance, claimTasks, hurry, hurrySettled, type Progress, type Task } from './tasks.js';

const ROUND_MS = 1000;
/** Each makes one call at a time, which stays well inside Stripe's rate limit. */
const AT_ONCE = 4;
const SETTLED_MS = 5000;

const failures = new Counter({
  name: 'weir_stripe_failures_total',
  help: 'Dealings with Stripe that failed and will be tried again. A declined card is not one.',
});

export class Cashier {
  readonly #routine = new Routine('collect payments', ROUND_MS, () => this.#round());
  readonly #running = new Set<Promise<void>>();
  #settledAt = 0;

  constructor(
    private readonly shop: Shop,
    private readonly clerk: Clerk,
  ) {}

  /** Gives Stripe's page. */
  async begin(purchase: Purchase): Promise<string> {
    try {
      return await beginCheckout(await this.#till(), purchase);
    } catch (error) {
      if (!faultOf(error).type?.startsWith('Stripe')) throw error;
      logSparingly('error', 'stripe checkout', { reason: reasonOf(error) }, 'Stripe did not open a checkout');
      if (faultOf(error).code === 'amount_too_small')
        throw new Problem('conflict', 'This package costs less than a card can be charged. Choose a larger one.');
      throw new Problem('upstream_unreachable', 'The payment page could not be opened. Nothing was charged.');
    }
  }

  async hurry(task: string): Promise<void> {
    await hurry(this.shop.database, task);
    this.#routine.wake();
  }

  /** An event only says what to look at, so its order and its repeats do not matter. Resolves once that is stored. */
  async hear(body: Buffer, signature: string): Promise<void> {
    const { shop } = this;
    const stripe = await connect(shop);
    const secret = reveal(shop.catalog().storefront?.payments?.stripe?.webhookSecret ?? '', shop.environment);
    let event: Stripe.Event;
    try {
      event = stripe.webhooks.constructEvent(body, signature, secret);
    } catch {
      logSparingly('warn', 'stripe event', {}, "refused an event: it is not Stripe's, or webhookSecret is wrong");
      throw new Problem('invalid_request', 'The signature is wrong or too old.');
    }
    const about = event.data.object as { metadata?: Stripe.Metadata | null; payment_intent?: string | null };
    const task = about.metadata?.weir_task;
    if (task) return this.hurry(task);
    const payment = idOf(about.payment_intent);
    if (!payment) return;
    const paidFor = await shop.database.query<{ id: string }>(
      'SELECT id FROM orders WHERE payment = ? UNION ALL SELECT id FROM stripe_tasks WHERE payment = ?',
      [payment, payment],
    );
    for (const { id } of paidFor) await this.hurry(id);
  }

  async close(): Promise<void> {
    await this.#routine.close();
    await Promise.all(this.#running);
  }

  async #till(): Promise<Till> {
    return { stripe: await connect(this.shop), shop: this.shop, clerk: this.clerk };
  }

  async #round(): Promise<void> {
    const { database } = this.shop;
    if (!this.shop.catalog().storefront?.payments?.stripe) return;
    if (performance.now() - this.#settledAt >= SETTLED_MS) {
      this.#settledAt = performance.now();
      await hurrySettled(database);
    }
    const room = AT_ONCE - this.#running.size;
    for (const task of room > 0 ? await claimTasks(database, room) : []) {
      const ended = () => {
        this.#running.delete(run);
        this.#routine.wake();
      };
      // If the store is away, the task's lease runs out and it is run again.
      const run = this.#run(task).then(ended, ended);
      this.#running.add(run);
    }
  }

  async #run(task: Task): Promise<void> {
    let progress: Progress;
    try {
      const till = await this.#till();
      progress = await (task.kind === 'checkout'
        ? followCheckout(till, task as Task<'checkout'>)
        : followInvoice(till, task as Task<'invoice'>));
    } catch (error) {
      const reason = reasonOf(error);
      failures.inc();
      if (!(error instanceof StoreUnavailable))
        logSparingly('error', 'stripe', { task: task.id, reason }, 'cannot collect through Stripe; will try again');
      const due = Date.now() + Math.min(ROUND_MS * 2 ** task.failures, 6 * HOUR);
      progress = { state: task.state, due, failures: task.failures + 1, error: reason };
    }
    await advance(this.shop.database, task, progress);
  }
}
