// Judges a caller's certificate. The TLS handshake has already shown that the caller holds its private key.
import { X509Certificate } from 'node:crypto';
import { type Environment, reveal } from '../config/environment.js';
import type { MtlsAuth } from '../config/schema/auth.js';
import { Problem } from '../http/problem.js';
import { pathFault } from './certificate-path.js';

/** Throws a Problem unless the first certificate is the expected caller's. */
export type VerifyCertificate = (presented: readonly X509Certificate[] | undefined) => void;

/** Bounds the signatures that one caller can have checked. */
const MAX_INTERMEDIATES = 5;
const CLIENT_USAGES = ['1.3.6.1.5.5.7.3.2', '2.5.29.37.0'];
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;
// Node writes a name that holds a comma or a quote as a JSON string.
const ALTERNATIVE_NAME = /(?:^|, )([^:,]+):("(?:[^"\\]|\\.)*"|[^,]*)/g;

/** Every certificate in a PEM text. Throws an Error that says what is wrong with it. */
export function readCertificates(pem: string): X509Certificate[] {
  if (pem.includes('PRIVATE KEY-----')) throw new Error('this holds a private key; give only the certificate');
  const blocks = pem.match(PEM_CERTIFICATE);
  if (!blocks) throw new Error('expected a PEM certificate, starting "-----BEGIN CERTIFICATE-----"');
  try {
    return blocks.map((block) => new X509Certificate(block));
  } catch {
    throw new Error('the PEM certificate is damaged');
  }
}

const refusal = (detail: string, reason?: string) => new Problem('unauthenticated', detail, { reason });

const expiryOf = (certificate: X509Certificate) => Date.parse(certificate.validTo);

const inForce = (certificate: X509Certificate, now: number) =>
  Date.parse(certificate.validFrom) <= now && now <= expiryOf(certificate);

// Node's `keyUsage` is the extended key usage.
const servesClients = ({ keyUsage }: X509Certificate) => keyUsage?.some((oid) => CLIENT_USAGES.includes(oid)) ?? true;

function namesOf(certificate: X509Certificate): string[] {
  const alternatives = [...(certificate.subjectAltName ?? '').matchAll(ALTERNATIVE_NAME)]
    .filter(([, kind = '']) => ['DNS', 'URI', 'email', 'IP Address'].includes(kind))
    .map(([, , name = '']) => (name.startsWith('"') ? (JSON.parse(name) as string) : name));
  return [certificate.toLegacyObject().subject?.CN ?? [], alternatives].flat();
}

export function certificateVerifier(auth: MtlsAuth, environment: Environment): VerifyCertificate {
  const pinned = auth.certificate ? readCertificates(reveal(auth.certificate, environment)) : [];
  const authorities = auth.ca ? readCertificates(reveal(auth.ca, environment)) : [];
  // A connection presents the same object on each of its calls.
  const trustedUntil = new WeakMap<X509Certificate, number>();

  function judge(own: X509Certificate, presented: readonly X509Certificate[], now: number): number {
    if (!inForce(own, now)) throw refusal('The client certificate has expired or is not valid yet.');
    if (pinned.some(({ raw }) => raw.equals(own.raw))) return expiryOf(own);
    const intermediates = presented.slice(1, 1 + MAX_INTERMEDIATES).filter(servesClients);
    const fault = authorities.length ? pathFault(own, intermediates, authorities, now) : 'it is not the pinned one';
    if (fault) throw refusal('The client certificate is not trusted.', fault);
    if (!servesClients(own)) throw refusal('The certificate is not meant for client authentication.');
    if (auth.subject !== undefined && !namesOf(own).includes(auth.subject))
      throw refusal('The client certificate names another subject.');
    // It is judged again as soon as any certificate that could be on its path has run out.
    return Math.min(...[own, ...intermediates, ...authorities].map(expiryOf).filter((expiry) => expiry >= now));
  }

  return (presented) => {
    const own = presented?.[0];
    if (!own) throw refusal("This profile needs a client certificate, on the gateway's TLS port.");
    const now = Date.now();
    if (now > (trustedUntil.get(own) ?? 0)) trustedUntil.set(own, judge(own, presented, now));
  };
}
