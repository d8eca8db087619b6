// Carries what is in the outbox. Each webhook, and mail, has a lane of its own, so a slow one holds up no other.
import { Counter } from 'prom-client';
import { request } from 'undici';
import { reveal } from '../../config/environment.js';
import { messageOf } from '../../http/problem.js';
import { logSparingly } from '../../telemetry/log.js';
import type { Post } from '../mail/post.js';
import { dispatcher } from '../outbound.js';
import { Routine } from '../routine.js';
import type { Shop } from '../shop.js';
import { type Attempt, claim, type Row, record } from './deliveries.js';

const ROUND_MS = 1000;
const TIMEOUT_MS = 15_000;
const AT_ONCE = { webhook: 16, mail: 5 };
const MAIL = 'mail';

const attempts = new Counter({
  name: 'weir_deliveries_total',
  help: 'Attempts at webhooks and mails, by the status that they left: delivered, pending (to be retried) or failed.',
  labelNames: ['channel', 'status'],
});

export class Courier {
  readonly #lanes = new Map<string, Routine>();
  readonly #calls = new Set<AbortController>();
  #closed = false;

  constructor(
    private readonly shop: Shop,
    private readonly post: Post,
  ) {}

  /** Opens and closes lanes to match the configuration. With `news`, they look in the outbox at once. */
  follow(news: boolean): void {
    if (this.#closed) return;
    const { webhooks = [], storefront } = this.shop.catalog();
    const wanted = new Set([...webhooks.map(({ url }) => url), ...(storefront?.signUp?.email ? [MAIL] : [])]);
    for (const [name, lane] of this.#lanes) {
      if (wanted.delete(name)) {
        if (news) lane.wake();
        continue;
      }
      this.#lanes.delete(name);
      void lane.close();
    }
    for (const name of wanted) {
      this.#lanes.set(name, new Routine('deliver', ROUND_MS, () => this.#round(name === MAIL ? undefined : name)));
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const call of this.#calls) call.abort(new Error('the gateway was stopping'));
    await Promise.all([...this.#lanes.values()].map((lane) => lane.close()));
  }

  async #round(url: string | undefined): Promise<boolean> {
    const rows = await claim(this.shop.database, url, AT_ONCE[url ? 'webhook' : 'mail']);
    await Promise.all(rows.map((row) => this.#carry(row)));
    return rows.length > 0;
  }

  async #carry(row: Row): Promise<void> {
    const { id, channel, type } = row;
    const attempt = await (channel === 'mail' ? this.#mail(row) : this.#call(row)).catch((error) => ({
      delivered: false,
      outcome: messageOf(error) || String(error.code),
    }));
    const status = await record(this.shop.database, row, attempt);
    attempts.inc({ channel, status });
    if (attempt.delivered) return;
    const fields = { delivery: id, channel, type, reason: attempt.outcome };
    if (status === 'failed') logSparingly('error', 'delivery lost', fields, 'gave up on a delivery');
    else logSparingly('warn', 'delivery', fields, 'a delivery failed and will be tried again');
  }

  async #mail({ target, body }: Row): Promise<Attempt> {
    await this.post.send(target, JSON.parse(body));
    return { delivered: true, outcome: 'accepted' };
  }

  async #call({ event, target, body }: Row): Promise<Attempt> {
    const { Webhook } = await import('standardwebhooks');
    const webhook = this.shop.catalog().webhooks?.find(({ url }) => url === target);
    if (!webhook) return { delivered: false, outcome: 'its webhook has been removed' };
    const now = new Date(Date.now());
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'Weir',
      'webhook-id': event,
      'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
      'webhook-signature': new Webhook(reveal(webhook.secret, this.shop.environment)).sign(event, now, body),
    };
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    this.#calls.add(stop);
    try {
      const reply = await request(target, {
        method: 'POST',
        headers,
        body,
        signal: stop.signal,
        dispatcher: dispatcher(),
      });
      await reply.body.dump().catch(() => {});
      return { delivered: reply.statusCode < 300, outcome: `HTTP ${reply.statusCode}` };
    } finally {
      clearTimeout(timer);
      this.#calls.delete(stop);
    }
  }
}
