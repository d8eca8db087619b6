import { hash, randomBytes } from 'node:crypto';

const HASH_PREFIX = 'sha256:';

/** 256 random bits, behind a prefix that secret scanners can look for. */
export const newToken = (): string => `weir_${randomBytes(32).toString('base64url')}`;

/** The SHA-256 of a token, in lower-case hex. */
export const tokenDigest = (token: string): string => hash('sha256', token, 'hex');

/** A token in the form that `tokenHash` takes. */
export const hashToken = (token: string): string => HASH_PREFIX + tokenDigest(token);

const PLACEHOLDER = /^\$\{.*\}$|\$\{[A-Za-z_]\w*(?::?[-?][^{}]*)?\}/;

/** Whether it is a shell's `${NAME}` that nothing expanded, and so known to all who have seen the file. */
export const isPlaceholder = (token: string): boolean => token.includes('${') && PLACEHOLDER.test(token);

/** The digest in a `tokenHash`, which may be written in either case and without its prefix. */
export const digestOfHash = (tokenHash: string): string => tokenHash.replace(HASH_PREFIX, '').toLowerCase();
