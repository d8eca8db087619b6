// The storefront's work between requests. Every host runs it, and the store decides which of them does each piece.
import type { Post } from './mail/post.js';
import { Courier } from './outbox/courier.js';
import { tidyDeliveries } from './outbox/deliveries.js';
import { dispatchEvents } from './outbox/dispatch.js';
import { Routine } from './routine.js';
import type { Shop } from './shop.js';
import { Thresholds } from './thresholds.js';

const ROUND_MS = 1000;
const TIDY_MS = 60_000;

async function tidy(shop: Shop): Promise<void> {
  const { webhooks = [], storefront } = shop.catalog();
  for (const table of ['tickets', 'tallies'])
    await shop.database.query(`DELETE FROM ${table} WHERE expires < ?`, [Date.now()]);
  const urls = webhooks.map(({ url }) => url);
  await tidyDeliveries(shop.database, urls, storefront?.signUp?.email !== undefined);
}

export function startBackground(shop: Shop, post: Post): { close(): Promise<void> } {
  const courier = new Courier(shop, post);
  const thresholds = new Thresholds(shop);
  const routines = [
    new Routine('watch limits', ROUND_MS, () => thresholds.look()),
    new Routine('dispatch events', ROUND_MS, async () => {
      const news = await dispatchEvents(shop);
      courier.follow(news);
      return news;
    }),
    new Routine("tidy the storefront's tables", TIDY_MS, () => tidy(shop)),
  ];
  return {
    async close() {
      await Promise.all([...routines, courier].map((part) => part.close()));
    },
  };
}
