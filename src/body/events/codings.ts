// A stream's content codings, undone and redone piece by piece.
import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { actualCoding, CODECS, type Coding } from '../compression.js';

/** In the order in which the bytes pass through them. `first` is the stream's first piece. */
export const decoders = (codings: readonly Coding[], first: Buffer): Transform[] =>
  codings.toReversed().map((coding, i) => CODECS[i ? coding : actualCoding(coding, first)].stream());

const FLUSHING = { level: 1, flush: zlib.constants.Z_SYNC_FLUSH };
const { BROTLI_OPERATION_FLUSH, BROTLI_PARAM_LGWIN, BROTLI_PARAM_QUALITY } = zlib.constants;

const ENCODERS: Partial<Record<Coding, () => Transform>> = {
  gzip: () => zlib.createGzip(FLUSHING),
  deflate: () => zlib.createDeflate(FLUSHING),
  br: () =>
    zlib.createBrotliCompress({
      flush: BROTLI_OPERATION_FLUSH,
      // A small window, since each open stream holds one.
      params: { [BROTLI_PARAM_QUALITY]: 4, [BROTLI_PARAM_LGWIN]: 16 },
    }),
};

/** An encoder that holds nothing back. Undefined where there is none, and the stream then goes on plain. */
export const flushingEncoder = ([coding, ...more]: readonly Coding[]): Transform | undefined =>
  coding && !more.length ? ENCODERS[coding]?.() : undefined;
