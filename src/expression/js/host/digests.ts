// `crypto.hash` and `crypto.hmac`, for both tiers.
import { type BinaryToTextEncoding, createHash, createHmac } from 'node:crypto';

const ALGORITHMS = ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'];
const ENCODINGS = ['hex', 'base64', 'base64url'];

type Data = string | Uint8Array;

/** `SHA-256`, as the web spells it, is `sha256`. */
function algorithmOf(name: string): string {
  const algorithm = name.toLowerCase().replace('-', '');
  if (ALGORITHMS.includes(algorithm)) return algorithm;
  throw new TypeError(`the algorithm must be one of ${ALGORITHMS.join(', ')}`);
}

function encodingOf(name: string): BinaryToTextEncoding {
  if (ENCODINGS.includes(name)) return name as BinaryToTextEncoding;
  throw new TypeError(`the encoding must be one of ${ENCODINGS.join(', ')}`);
}

export const hash = (algorithm: string, data: Data, encoding: string): string =>
  createHash(algorithmOf(algorithm)).update(data).digest(encodingOf(encoding));

export const hmac = (algorithm: string, key: Data, data: Data, encoding: string): string =>
  createHmac(algorithmOf(algorithm), key).update(data).digest(encodingOf(encoding));
