// Turns events into what is owed for them: a call to each webhook that listens, a mail, a collection at Stripe.
import { hash } from 'node:crypto';
import { EVENT_TYPES } from '../../config/schema/storefront.js';
import { letterFor } from '../mail/letters.js';
import { addressIn } from '../mail/post.js';
import type { Shop } from '../shop.js';
import { addCollections } from '../stripe/tasks.js';
import { enqueue, type Parcel } from './deliveries.js';
import { type Event, takeEvents } from './events.js';

const AT_ONCE = 500;

function parcelsFor(shop: Shop, event: Event): Parcel[] {
  const { type, client, at, data } = event;
  // Standard Webhooks allows no dot in an id.
  const about = { event: `msg_${hash('sha256', `${event.id} ${at}`, 'hex').slice(0, 32)}`, type, client };
  const { webhooks = [], storefront } = shop.catalog();
  const listening = EVENT_TYPES.some((known) => known === type)
    ? webhooks.filter(({ events = ['*'] }) => events.some((name) => name === '*' || name === type))
    : [];
  const body = JSON.stringify({ type, timestamp: new Date(at).toISOString(), data });
  const parcels = listening.map(({ url }): Parcel => ({ ...about, channel: 'webhook', target: url, body }));
  const address = storefront?.signUp?.email && addressIn(shop.client(client)?.email);
  const letter = address && letterFor(shop, event);
  if (letter) parcels.push({ ...about, channel: 'mail', target: address, body: JSON.stringify(letter) });
  return parcels;
}

/** Gives whether there were any. */
export async function dispatchEvents(shop: Shop): Promise<boolean> {
  const { database } = shop;
  if ((await database.query('SELECT 1 FROM events LIMIT 1')).length === 0) return false;
  // The client, or the webhook, may have been added on another host a moment ago.
  await shop.refresh();
  return database.transaction(async (transaction) => {
    const events = await takeEvents(transaction, AT_ONCE);
    await enqueue(
      transaction,
      events.flatMap((event) => parcelsFor(shop, event)),
    );
    if (shop.catalog().storefront?.payments?.stripe) {
      const owed = events.flatMap(({ type, data }) =>
        type === 'invoice.issued' && data.status === 'open' ? data : [],
      );
      await addCollections(transaction, owed);
    }
    return events.length > 0;
  });
}
