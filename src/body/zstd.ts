// Node 20 has no zstd. Whole bodies go through libzstd, which stops at a size; streams through a decoder that takes pieces.
import { createRequire } from 'node:module';
import { Transform } from 'node:stream';
import { compress, decompress, init } from '@bokuweb/zstd-wasm';
import { asBuffer } from './packing.js';

await init();

/** An empty frame that declares no size. In front of the others, it stops the library from trusting the size they declare. */
const UNSIZED_FRAME = Buffer.from('28b52ffd0000010000', 'hex');
const OUT_OF_ROOM = /code -70$/;
/** RFC 9659 allows no more in HTTP. */
const LARGEST_WINDOW = 8 << 20;

export const encodeZstd = (bytes: Uint8Array): Buffer => asBuffer(compress(bytes, 1));

/** Past the limit, it fails as zlib does. */
export function decodeZstd(bytes: Uint8Array, limit: number): Buffer {
  const frames = Buffer.concat([UNSIZED_FRAME, bytes]);
  // The library's memory never shrinks, so it is given the whole limit only when less will not do.
  for (let room = Math.min(limit, Math.max(bytes.length * 32, 1 << 20)); ; room = Math.min(limit, room * 8)) {
    try {
      return asBuffer(decompress(frames, { defaultHeapSize: room }));
    } catch (error) {
      if (!OUT_OF_ROOM.test((error as Error).message)) throw error;
      if (room === limit) throw Object.assign(new RangeError('it is too large'), { code: 'ERR_BUFFER_TOO_LARGE' });
    }
  }
}

/** The length of the frame's header that `bytes` start with, and of what follows its last block. RFC 8878, section 3.1.1. */
function frameAt(bytes: Buffer): { header: number; trailer: number } | undefined {
  const flags = bytes[4] as number;
  const isSingle = (flags & 0x20) !== 0;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isSingle);
  const header = 5 + Number(!isSingle) + ((1 << (flags & 3)) >> 1) + sizeBytes;
  if (bytes.length < header) return undefined;
  const descriptor = bytes[5] as number;
  const window = isSingle
    ? bytes.subarray(header - sizeBytes, header).reduceRight((size, byte) => size * 256 + byte, 0)
    : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (window > LARGEST_WINDOW) throw new Error('the zstd window is over 8 MiB');
  return { header, trailer: flags & 4 };
}

/** Feeds the decoder one block at a time, so that a few bytes cannot become many megabytes at once. */
export class ZstdDecoder extends Transform {
  private pending: Buffer = Buffer.alloc(0);
  private frame: { decoder: import('fzstd').Decompress; header: number; trailer: number } | undefined;
  private skipping = 0;
  private isFull = false;
  private goOn: (() => void) | undefined;

  override _transform(chunk: Buffer, _encoding: string, next: (error?: Error) => void): void {
    this.pending = this.pending.length ? Buffer.concat([this.pending, chunk]) : chunk;
    const work = () => {
      this.goOn = undefined;
      this.isFull = false;
      try {
        while (!this.isFull && this.step());
      } catch (error) {
        return next(error as Error);
      }
      if (this.isFull) this.goOn = work;
      else next();
    };
    work();
  }

  override _read(size: number): void {
    this.goOn?.();
    super._read(size);
  }

  private consume(length: number): Buffer {
    const taken = this.pending.subarray(0, length);
    this.pending = this.pending.subarray(length);
    return taken;
  }

  /** False when it needs more input. */
  private step(): boolean {
    this.skipping -= this.consume(this.skipping).length;
    const { pending, frame } = this;
    if (!frame) return pending.length >= 8 && this.startFrame();
    if (pending.length < frame.header + 3) return false;
    const block = pending.readUIntLE(frame.header, 3);
    const isLast = (block & 1) === 1;
    if (block >> 3 > 128 << 10) throw new Error('a zstd block is too large');
    const length = frame.header + 3 + ((block & 6) === 2 ? 1 : block >> 3) + (isLast ? frame.trailer : 0);
    if (pending.length < length) return false;
    frame.decoder.push(Uint8Array.from(this.consume(length)), isLast);
    frame.header = 0;
    if (isLast) this.frame = undefined;
    return true;
  }

  private startFrame(): boolean {
    const magic = this.pending.readUInt32LE(0);
    if (magic >>> 4 === 0x184d2a5) {
      this.skipping = 8 + this.pending.readUInt32LE(4);
      return true;
    }
    if (magic !== 0xfd2fb528) throw new Error('the stream is not zstd');
    const frame = frameAt(this.pending);
    if (!frame) return false;
    const { Decompress } = createRequire(import.meta.url)('fzstd') as typeof import('fzstd');
    const decoder = new Decompress((bytes) => {
      if (bytes.length && !this.push(Buffer.from(bytes))) this.isFull = true;
    });
    this.frame = { decoder, ...frame };
    return true;
  }
}
