// What can be known of the storefront and the webhooks before anyone signs up or pays.
import { type Environment, reveal } from '../config/environment.js';
import type { Fault, FieldPath } from '../config/fault.js';
import type { Credential } from '../config/schema/credential.js';
import { mailAddress, type Storefront, type Webhook } from '../config/schema/storefront.js';

/** The part of a configuration's check that these use. */
interface Findings {
  readonly warnings: Fault[];
  readonly environment: Environment;
  readonly index: { credentials: Map<string, Credential | undefined> };
  fault(path: FieldPath, message: string): void;
  refer(kind: 'credentials', id: string | undefined, path: FieldPath): void;
  secrets(part: unknown, path: FieldPath): boolean;
}

const SIGNING_KEY = /^(?:whsec_)?((?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?)$/;
const SHORTEST_KEY = 24;

export const isLoopback = (url: string): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);

function checkMail(found: Findings, { signUp, from, contact }: Storefront, path: FieldPath): void {
  if (signUp?.email === undefined) return;
  const at = [...path, 'signUp', 'email'];
  found.refer('credentials', signUp.email, at);
  const type = found.index.credentials.get(signUp.email)?.type;
  if (type && type !== 'smtp' && type !== 'sendgrid')
    found.fault(at, `the credential "${signUp.email}" is of type ${type}, not smtp or sendgrid`);
  if (!mailAddress.safeParse(from ?? contact).success) {
    const message = 'mails have no sender of yours and may be refused: set "from", or an e-mail address as "contact"';
    found.warnings.push({ path: at, message });
  }
}

export function checkStorefront(found: Findings, storefront: Storefront, path: FieldPath): void {
  const { signUp, payments, url } = storefront;
  found.secrets({ signUp, payments }, path);
  if (signUp && !signUp.email && !signUp.oidc) found.fault([...path, 'signUp'], 'needs "email", "oidc" or both');
  checkMail(found, storefront, path);
  if (!url && (signUp || payments?.stripe)) {
    const message = 'has no "url", so links in mails and redirects work only on this host';
    found.warnings.push({ path, message, note: true });
  }
  if (url && new URL(url).search) found.fault([...path, 'url'], 'cannot have a query');
  const secured = [
    [signUp?.oidc?.issuer, ['signUp', 'oidc', 'issuer']],
    [payments?.stripe?.url, ['payments', 'stripe', 'url']],
  ] as const;
  for (const [address, at] of secured) {
    if (address && /^http:/i.test(address) && !isLoopback(address))
      found.fault([...path, ...at], 'must be https://, unless it is on this machine');
  }
}

export function checkWebhooks(found: Findings, webhooks: readonly Webhook[], path: FieldPath): void {
  for (const [i, { url, secret }] of webhooks.entries()) {
    if (webhooks.findIndex((other) => other.url === url) < i)
      found.fault([...path, i, 'url'], 'is used twice: list all of its events in one webhook');
    const at = [...path, i, 'secret'];
    if (!found.secrets(secret, at)) continue;
    const key = SIGNING_KEY.exec(reveal(secret, found.environment))?.[1];
    const make = 'make one with: echo "whsec_$(openssl rand -base64 32)"';
    if (!key) found.fault(at, `expected "whsec_" and a key in base64; ${make}`);
    else if (Buffer.byteLength(key, 'base64') < SHORTEST_KEY)
      found.warnings.push({ path: at, message: `is shorter than ${SHORTEST_KEY} bytes; ${make}` });
  }
}
