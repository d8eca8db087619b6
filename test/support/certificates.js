// Certificates made on the spot with the openssl command. Each is `{cert, key, chain}` in PEM, where `chain` is the
// certificate followed by the intermediates above it.
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { findProgram, needs } from './installed.js';

/** Options for a tap test that makes certificates. */
export const needsOpenssl = needs('openssl', findProgram('openssl'));

const DAY = 86_400_000;
const stamp = (time) => new Date(time).toISOString().replace(/[-:T]|\.\d+/g, '');

// `openssl ca` is the only command that takes both dates in every OpenSSL 3.
const settings = (extensions) => `
[ca]
default_ca = signer
[signer]
database = index
new_certs_dir = .
serial = serial
default_md = sha256
policy = policy
x509_extensions = extensions
[policy]
commonName = supplied
[extensions]
subjectKeyIdentifier = hash
${extensions.join('\n')}
`;

function sign(name, extensions, { issuer, from = Date.now() - DAY, to = Date.now() + 30 * DAY }) {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'weir-certificate-'));
  const openssl = (...args) => execFileSync('openssl', args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  try {
    const files = {
      key,
      index: '',
      serial: `01${randomBytes(8).toString('hex')}\n`,
      settings: settings(issuer ? [...extensions, 'authorityKeyIdentifier = keyid'] : extensions),
      'issuer.key': issuer?.key ?? key,
      'issuer.cert': issuer?.cert ?? '',
    };
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, file), text);
    openssl('req', '-new', '-key', 'key', '-subj', `/CN=${name}`, '-out', 'request');
    const signer = ['-keyfile', 'issuer.key', ...(issuer ? ['-cert', 'issuer.cert'] : ['-selfsign'])];
    const dates = ['-startdate', stamp(from), '-enddate', stamp(to)];
    const cert = openssl('ca', '-batch', '-notext', '-config', 'settings', '-in', 'request', ...signer, ...dates);
    return { cert, key, chain: cert + (issuer?.intermediates ?? '') };
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

/**
 * A certificate for a server or a caller; self-signed without `issuer`. `names` are its alternative names (hosts,
 * addresses or URIs), `usage` its extended key usage, and `from` and `to` its dates.
 */
export function createCertificate(name, { names = [], usage = 'serverAuth, clientAuth', ...options } = {}) {
  const typed = names.map((each) => `${net.isIP(each) ? 'IP' : each.includes(':') ? 'URI' : 'DNS'}:${each}`);
  const alternatives = typed.length ? [`subjectAltName = ${typed.join(', ')}`] : [];
  return sign(name, ['basicConstraints = CA:FALSE', `extendedKeyUsage = ${usage}`, ...alternatives], options);
}

/** A root authority, or an intermediate one under `issuer`. `issue` takes the arguments of `createCertificate`. */
export function createAuthority(name = 'Test authority', { pathLength, extensions = [], ...options } = {}) {
  const basic = `basicConstraints = critical, CA:TRUE${pathLength === undefined ? '' : `, pathlen:${pathLength}`}`;
  const signed = sign(name, [basic, 'keyUsage = critical, keyCertSign', ...extensions], options);
  const issuer = {
    ...signed,
    intermediates: options.issuer ? signed.chain : '',
    issue: (subject, more) => createCertificate(subject, { ...more, issuer }),
  };
  return issuer;
}

/** A certificate for a server on loopback; self-signed without `issuer`. */
export const loopbackCertificate = (issuer) =>
  createCertificate('localhost', { names: ['localhost', '127.0.0.1'], issuer });
