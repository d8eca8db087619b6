import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { type HeaderList, headerTokens, headerValue, headerValues } from '../http/headers.js';
import { decodeZstd, encodeZstd, ZstdDecoder } from './zstd.js';

/** `raw` is deflate without its zlib wrapper, which some senders use under the name `deflate`. */
export type Coding = 'gzip' | 'deflate' | 'raw' | 'br' | 'zstd';

type DecodeOptions = { maxOutputLength: number; chunkSize: number };

interface Codec {
  decode(bytes: Uint8Array, options: DecodeOptions): Buffer;
  decodeAsync(bytes: Uint8Array, options: DecodeOptions): Promise<Buffer>;
  encode(bytes: Uint8Array): Buffer;
  stream(): Transform;
}

// Bodies are compressed on every call, so the quick levels win: brotli's default costs over a hundred times as much.
const QUICK = { level: 1 };
const QUICK_BROTLI = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } };
// A stream that was cut short still gives up what it held.
const LENIENT = { finishFlush: zlib.constants.Z_SYNC_FLUSH };

export const CODECS: Record<Coding, Codec> = {
  gzip: {
    decode: zlib.gunzipSync,
    decodeAsync: promisify(zlib.gunzip),
    encode: (bytes) => zlib.gzipSync(bytes, QUICK),
    stream: () => zlib.createGunzip(LENIENT),
  },
  deflate: {
    decode: zlib.inflateSync,
    decodeAsync: promisify(zlib.inflate),
    encode: (bytes) => zlib.deflateSync(bytes, QUICK),
    stream: () => zlib.createInflate(LENIENT),
  },
  raw: {
    decode: zlib.inflateRawSync,
    decodeAsync: promisify(zlib.inflateRaw),
    encode: (bytes) => zlib.deflateRawSync(bytes, QUICK),
    stream: () => zlib.createInflateRaw(LENIENT),
  },
  br: {
    decode: zlib.brotliDecompressSync,
    decodeAsync: promisify(zlib.brotliDecompress),
    encode: (bytes) => zlib.brotliCompressSync(bytes, QUICK_BROTLI),
    stream: () => zlib.createBrotliDecompress({ finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH }),
  },
  zstd: {
    decode: (bytes, { maxOutputLength }) => decodeZstd(bytes, maxOutputLength),
    decodeAsync: async (bytes, { maxOutputLength }) => decodeZstd(bytes, maxOutputLength),
    encode: encodeZstd,
    stream: () => new ZstdDecoder(),
  },
};

const NAMES = new Map<string, Coding>([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate'],
  ['br', 'br'],
  ['zstd', 'zstd'],
]);

// Each layer may expand to the body limit, so their number bounds the work of decoding.
const MOST_LAYERS = 4;

/** A message's content codings in the order they were applied, or undefined if Weir cannot undo them. */
export function codingsOf(headers: HeaderList): Coding[] | undefined {
  if (headerValue(headers, 'content-encoding') === undefined) return [];
  const codings = headerTokens(headers, 'content-encoding')
    .filter((name) => name !== 'identity')
    .map((name) => NAMES.get(name));
  return codings.length <= MOST_LAYERS && codings.every((coding) => coding !== undefined) ? codings : undefined;
}

/** Tells the two kinds of deflate apart by the zlib header's method and check bits (RFC 1950, section 2.2). */
export function actualCoding(coding: Coding, start: Uint8Array): Coding {
  const [first = 0, second = 0] = start;
  const wrapped = (first & 0x8f) === 8 && (start.length < 2 || (first * 256 + second) % 31 === 0);
  return coding === 'deflate' && !wrapped ? 'raw' : coding;
}

/** What gzip's last four bytes say that it expands to. Only a hint: the sender wrote it. */
export const gzipSize = (bytes: Buffer): number => (bytes.length < 4 ? 0 : bytes.readUInt32LE(bytes.length - 4));

/** What a message says that it expands to, or 0. */
export function declaredSize(chunks: readonly Buffer[], headers: HeaderList): number {
  const last = chunks.at(-1);
  return last && headerValue(headers, 'content-encoding') === 'gzip' ? gzipSize(last) : 0;
}

// zstd is decoded when it comes, but not asked for: as a stream it costs far more than the host's own codings.
const OFFERED = new Set(['gzip', 'x-gzip', 'deflate', 'br']);

// Callers send only a handful of different offers.
const offers = new LRUCache<string, string>({ maxSize: 16 << 10, sizeCalculation: (_, sent) => sent.length + 64 });

/** An Accept-Encoding value with only those of the offered codings that Weir decodes quickly. */
export function decodableOffer(headers: HeaderList): string {
  const lines = headerValues(headers, 'accept-encoding');
  const sent = lines.length === 1 ? (lines[0] as string) : lines.join();
  let offer = offers.get(sent);
  if (offer === undefined) {
    const decodable = headerTokens(headers, 'accept-encoding').filter((each) =>
      OFFERED.has(each.replace(/\s*;.*/, '')),
    );
    offer = decodable.join(', ') || 'identity';
    offers.set(sent, offer);
  }
  return offer;
}
