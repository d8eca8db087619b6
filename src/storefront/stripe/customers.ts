// A client's customer at Stripe, and the card that it has asked to have kept.
import type Stripe from 'stripe';
import type { Queryable } from '../../store/database.js';
import { addressIn } from '../mail/post.js';
import { faultOf, type Till } from './connection.js';

export interface Card {
  id: string;
  brand: string;
  last4: string;
}

export async function cardOf(store: Queryable, client: string): Promise<Card | undefined> {
  const [row] = await store.query<{ card: string | null }>('SELECT card FROM stripe_customers WHERE client = ?', [
    client,
  ]);
  return row?.card ? JSON.parse(row.card) : undefined;
}

/** `at` is when its checkout began, so that an older one which is heard of later does not win. */
export async function keepCard(store: Queryable, client: string, method: Stripe.PaymentMethod, at: number) {
  const card: Card = { id: method.id, brand: method.card?.brand ?? method.type, last4: method.card?.last4 ?? '' };
  await store.query(
    'UPDATE stripe_customers SET card = ?, card_at = ? WHERE client = ? AND (card_at IS NULL OR card_at <= ?)',
    [JSON.stringify(card), at, client, at],
  );
}

/** A crash or a race here leaves at worst a customer that nothing refers to. */
async function customerOf({ stripe, shop }: Till, client: string): Promise<string> {
  const { database } = shop;
  const find = () =>
    database.query<{ customer: string }>('SELECT customer FROM stripe_customers WHERE client = ?', [client]);
  const [known] = await find();
  if (known) return known.customer;
  const { name, email } = shop.client(client) ?? {};
  const { id } = await stripe.customers.create({ name, email: addressIn(email), metadata: { weir_client: client } });
  await database.query('INSERT INTO stripe_customers (client, customer) VALUES (?, ?) ON CONFLICT DO NOTHING', [
    client,
    id,
  ]);
  return (await find())[0]?.customer ?? id;
}

/** Makes a new customer if Stripe no longer knows the old one: it was deleted, or was made with a test key. */
export async function asCustomer<T>(till: Till, client: string, work: (customer: string) => Promise<T>): Promise<T> {
  const customer = await customerOf(till, client);
  try {
    return await work(customer);
  } catch (error) {
    const { code, param } = faultOf(error);
    if (code !== 'resource_missing' || param !== 'customer') throw error;
    await till.shop.database.query('DELETE FROM stripe_customers WHERE client = ? AND customer = ?', [
      client,
      customer,
    ]);
    return work(await customerOf(till, client));
  }
}
