// Signing up and signing in by mail are one act, so no reply can tell who has an account.
import { messageOf, Problem } from '../../http/problem.js';
import { logSparingly } from '../../telemetry/log.js';
import { signInLetter } from '../mail/letters.js';
import type { Post } from '../mail/post.js';
import { pageUrl, type Shop } from '../shop.js';
import { boundAddress, boundCaller } from './bounds.js';
import { issue } from './tickets.js';

interface LinkRequest {
  /** In lower case. */
  email: string;
  /** The page to go on to. */
  next: string;
  ip: string;
  portalUrl: string;
}

/** Not through the outbox, which would keep the link where it could be read. */
export async function sendLink(shop: Shop, post: Post, { email, next, ip, portalUrl }: LinkRequest): Promise<void> {
  const { storefront } = shop.catalog();
  if (!storefront?.signUp?.email) throw new Problem('not_found', 'Signing in by e-mail is not offered here.');
  await boundCaller(shop, 'mail', ip);
  await boundAddress(shop, email);
  // The page shows whose link it is before it uses one that another browser asked for.
  const secret = await issue(shop.database, 'link', { email, next }, `.${Buffer.from(email).toString('base64url')}`);
  await post.send(email, signInLetter(storefront, pageUrl(portalUrl, `/link/${secret}`))).catch((error) => {
    logSparingly('warn', 'sign-in link', { reason: messageOf(error) }, 'cannot mail a sign-in link');
    throw new Problem('upstream_unreachable', 'The mail could not be sent. Check the address, or try again later.');
  });
}
