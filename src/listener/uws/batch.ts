// Small replies leave together at the end of the event loop's turn. A send runs the kernel's whole network stack, which
// pushes our code out of the caches, so sending between two replies makes each of them a twentieth dearer.

/** Beyond this, copying a lent body would cost more than is gained. */
export const BATCHED_BYTES = 4000;
/** No reply waits for more than this many others. */
const MOST = 32;

export interface Batched {
  sendBatched(): void;
}

let waiting: Batched[] = [];

export function sendBatch(): void {
  if (waiting.length === 0) return;
  const replies = waiting;
  waiting = [];
  for (const reply of replies) reply.sendBatched();
}

export function addToBatch(reply: Batched): void {
  const count = waiting.push(reply);
  if (count === 1) setImmediate(sendBatch);
  else if (count === MOST) sendBatch();
}
