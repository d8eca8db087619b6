// A thread makes a large body about half as dear again, which is worth paying only while other calls need the event loop.
const QUIET_MS = 1000;

let othersCame = false;
let quietFrom = 0;
const waiting: (() => void)[] = [];

/** A call with no large body has ended, or a stream has passed a piece on. */
export function noteOtherWork(): void {
  othersCame = true;
}

/** Whether large bodies have had the worker to themselves for a while. */
export function isQuiet(): boolean {
  const now = performance.now();
  if (othersCame) quietFrom = now + QUIET_MS;
  othersCame = false;
  return now >= quietFrom;
}

function next(): void {
  waiting.shift()?.();
  if (waiting.length) setImmediate(next);
}

/** One large body for each turn of the event loop, so that a small call that does come passes between them. */
export const ownTurn = (): Promise<void> =>
  new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(next);
  });
