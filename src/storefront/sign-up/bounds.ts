// How much mail, and how many accounts, a stranger can cause. No bound depends on who has an account.
import ipaddr from 'ipaddr.js';
import { tokenDigest } from '../../auth/token.js';
import { Problem } from '../../http/problem.js';
import { HOUR } from '../../metering/windows.js';
import type { Shop } from '../shop.js';
import { tally } from '../tallies.js';

const MAILS_PER_ADDRESS = 5;
const PER_CALLER = 30;

async function bound({ database }: Shop, what: string, most: number, detail: string): Promise<void> {
  const { count, expires } = await tally(database, tokenDigest(what), Date.now() + HOUR);
  if (count <= most) return;
  const seconds = Math.max(1, Math.ceil((expires - Date.now()) / 1000));
  throw new Problem('rate_limited', detail, { headers: ['retry-after', String(seconds)] });
}

/** One subscriber has a whole IPv6 /64. */
function networkOf(ip: string): string {
  const address = ipaddr.isValid(ip) ? ipaddr.process(ip) : undefined;
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : (address?.toString() ?? ip);
}

export function boundCaller(shop: Shop, act: 'mail' | 'oidc' | 'account', ip: string): Promise<void> {
  const most = shop.catalog().storefront?.signUp?.perHour ?? PER_CALLER;
  return bound(shop, `${act} ${networkOf(ip)}`, most, 'Too many sign-ins from your network. Try again within an hour.');
}

/** Spellings that commonly reach one mailbox share a count. */
export function boundAddress(shop: Shop, email: string): Promise<void> {
  const mailbox = email.replace(/\+[^@]*|\.(?=.*@)/g, '');
  const detail = 'Several links have been sent to this address. Use the last one, or try again within an hour.';
  return bound(shop, `address ${mailbox}`, MAILS_PER_ADDRESS, detail);
}
