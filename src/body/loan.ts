// Memory for large bodies that is used again. A new buffer for each costs more in page faults and collections than
// rewriting it does. Memory is reused only once its loan is given back; a loan that is forgotten is simply collected.
import { keep, lend } from '../http/lent.js';

/** Node cuts smaller buffers out of slabs of its own. */
const SMALLEST = 4096;
const MOST_SPARE_BYTES = 64 << 20;
const UNUSED_MS = 5000;

/** By class. Each class is the square root of two larger than the last. */
let spare: ArrayBuffer[][] = [];
let spareBytes = 0;
let wasUsed = false;
let timer: NodeJS.Timeout | undefined;

const classOf = (size: number) => Math.ceil(2 * Math.log2(size));
const sizeOfClass = (sizeClass: number) => Math.floor(2 ** (sizeClass / 2));

/** Memory of at least this size. It holds whatever it held before. */
export function takeMemory(size: number): ArrayBuffer {
  if (size < SMALLEST) return new ArrayBuffer(size);
  const sizeClass = classOf(size);
  const memory = spare[sizeClass]?.pop();
  wasUsed = true;
  spareBytes -= memory?.byteLength ?? 0;
  return memory ?? (Buffer.allocUnsafeSlow(Math.max(size, sizeOfClass(sizeClass))).buffer as ArrayBuffer);
}

/** Takes back what `takeMemory` gave, on this thread or another, once nothing refers to it. */
export function recycle(memory: ArrayBuffer): void {
  const size = memory.byteLength;
  if (size < SMALLEST || spareBytes + size > MOST_SPARE_BYTES) return;
  const sizeClass = classOf(size);
  if (size < sizeOfClass(sizeClass)) return;
  spare[sizeClass] ??= [];
  spare[sizeClass].push(memory);
  spareBytes += size;
  timer ??= setInterval(dropIfUnused, UNUSED_MS).unref();
}

function dropIfUnused(): void {
  if (!wasUsed) {
    clearInterval(timer);
    [spare, spareBytes, timer] = [[], 0, undefined];
  }
  wasUsed = false;
}

/** The memory of one body. Its bytes count as lent, so a listener copies what it cannot send at once. */
export class Loan {
  isOver = false;
  #memory: ArrayBuffer[] = [];
  #used = 0;
  #kept = 0;
  #isForfeit = false;

  /** Of bytes that a pool thread has sent back. */
  static of(bytes: Uint8Array): Loan {
    const loan = new Loan();
    loan.#add(bytes.buffer as ArrayBuffer);
    loan.#used = bytes.buffer.byteLength;
    return loan;
  }

  /** Memory for all of a body, to be filled by the caller. */
  room(size: number): Buffer {
    const memory = this.#add(takeMemory(size));
    this.#used = size;
    return Buffer.from(memory, 0, size);
  }

  /** Like `keep`, for a chunk of a body whose whole length is `declared`, or -1. */
  keep(chunk: Buffer, declared: number): Buffer {
    return Math.max(declared, this.#kept + chunk.length) < SMALLEST
      ? this.#small(keep(chunk))
      : this.copy(chunk, declared);
  }

  copy(bytes: Buffer, declared = bytes.length): Buffer {
    const { length } = bytes;
    let memory = this.#memory.at(-1);
    if (!memory || this.#used + length > memory.byteLength) {
      // With no length to go by, doubling keeps the pieces few.
      const size = Math.max(length, declared < 0 ? this.#kept : declared - this.#kept);
      if (size < SMALLEST) return this.#small(Buffer.from(bytes));
      memory = this.#add(takeMemory(size));
    }
    const copy = Buffer.from(memory, this.#used, length);
    copy.set(bytes);
    this.#used += length;
    this.#kept += length;
    return copy;
  }

  /** Its bytes have gone to something that may hold them for any time, so they are never used again. */
  forfeit(): void {
    this.check();
    this.#isForfeit = true;
  }

  check(): void {
    if (this.isOver) throw new Error('a body was read after its call had ended');
  }

  giveBack(): void {
    if (this.#isForfeit || this.#memory.length === 0) return;
    this.isOver = true;
    for (const memory of this.#memory.splice(0)) recycle(memory);
  }

  #small(bytes: Buffer): Buffer {
    this.#kept += bytes.length;
    return bytes;
  }

  #add(memory: ArrayBuffer): ArrayBuffer {
    lend(memory);
    this.#memory.push(memory);
    this.#used = 0;
    return memory;
  }
}
