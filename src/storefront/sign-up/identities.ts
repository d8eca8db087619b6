// Which client a person is, who has proved an e-mail address or signed in at the OIDC provider.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { tokenDigest } from '../../auth/token.js';
import type { Client } from '../../config/schema/document.js';
import type { Shop } from '../shop.js';
import { boundCaller } from './bounds.js';

/** How long another request may take over making the account that it has claimed. */
const MAKING_MS = 10_000;

/** It has a subject, a proven address, or both. */
export interface Person {
  subject?: string;
  /** In lower case. */
  email?: string;
  name?: string;
}

export interface Register {
  clients(): Iterable<Client>;
  create(client: Client): Promise<unknown>;
}

function withAddress(register: Register, email: string): Client | undefined {
  let barred: Client | undefined;
  for (const client of register.clients()) {
    if (client.email?.toLowerCase() !== email) continue;
    if (client.portal) return client;
    barred = client;
  }
  return barred;
}

/** Makes an account if there is none. Two sign-ins at once, on any hosts, get the same one. */
export async function clientFor(shop: Shop, register: Register, person: Person, ip: string): Promise<Client> {
  const { database } = shop;
  const { subject, email, name } = person;
  const id = tokenDigest(subject ?? `mailto:${email}`);
  for (let counted = false; ; await sleep(100)) {
    const [known] = await database.query<{ client: string; claimed: number }>('SELECT * FROM identities WHERE id = ?', [
      id,
    ]);
    await shop.refresh();
    const linked = known && shop.client(known.client);
    // An address leads to whichever client has it now.
    if (linked && (subject || linked.email?.toLowerCase() === email)) return linked;
    if (known && !linked && Math.abs(Date.now() - known.claimed) < MAKING_MS) continue;

    const existing = email === undefined ? undefined : withAddress(register, email);
    if (!existing && !counted) await boundCaller(shop, 'account', ip);
    counted = true;
    // Random, so an id is never used again and tells nothing of its owner or of how many there are.
    const fresh = `cus_${randomBytes(10).toString('hex')}`;
    const since = new Date(Math.floor(Date.now() / 1000) * 1000).toISOString();
    const client = existing ?? { id: fresh, ...(name && { name }), ...(email && { email }), since, portal: true };
    const claimed = await database.query(
      `INSERT INTO identities (id, client, claimed) VALUES (?, ?, ?) ON CONFLICT (id)
       DO UPDATE SET client = excluded.client, claimed = excluded.claimed WHERE identities.client = ? RETURNING id`,
      [id, client.id, existing ? 0 : Date.now(), known?.client ?? ''],
    );
    if (claimed.length === 0) continue;
    if (!existing) await register.create(client);
    await database.query('UPDATE identities SET claimed = 0 WHERE id = ? AND client = ?', [id, client.id]);
    return client;
  }
}
