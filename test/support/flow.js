// For tests of back-pressure.
import { createHash, randomBytes } from 'node:crypto';
import { sleep } from './http.js';

export const MIB = 1 << 20;
// Not a power of two, so that a piece lost, repeated or moved changes the digest.
const NOISE = randomBytes(60_001);

/** `size` bytes in pieces; `progress.sent` counts those taken. */
export function* noise(size, progress = {}) {
  for (progress.sent = 0; progress.sent < size; ) {
    const piece = NOISE.subarray(0, size - progress.sent);
    progress.sent += piece.length;
    yield piece;
  }
}

export async function digest(chunks) {
  const hash = createHash('sha1');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/** The value of `read` once it is above zero and has stopped changing. */
export async function plateau(read) {
  for (let last = 0, same = 0; ; await sleep(30)) {
    const value = read();
    same = value > 0 && value === last ? same + 1 : 0;
    if (same === 6) return value;
    last = value;
  }
}

/** Writes `chunks` as a streamed reply, heeding back-pressure. Returns its progress. */
export function pour(exchange, chunks, length = -1, headers = []) {
  const progress = { written: 0, aborted: 0 };
  const source = chunks[Symbol.iterator]();
  const more = () => {
    for (let next = source.next(); !next.done; next = source.next()) {
      progress.written += next.value.length;
      if (!exchange.write(next.value)) return;
    }
    exchange.end();
  };
  exchange.watch({ onDrain: more, onAbort: () => progress.aborted++ });
  exchange.start(200, headers, length);
  more();
  return progress;
}
