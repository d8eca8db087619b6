// When bodies are rewritten on the event loop.

/** A thread makes a large body much dearer, which is worth paying only while other calls need the event loop. */
const QUIET_MS = 1000;
/** No body waits for more of others than this. */
const MOST_TOGETHER = 32;
const MOST_BYTES_TOGETHER = 1 << 20;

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

let group: { turn: Promise<void>; start(): void; count: number; bytes: number } | undefined;

function startGroup(): void {
  group?.start();
  group = undefined;
}

/**
 * The bodies that arrive in one turn of the event loop are rewritten together, and then sent together. Each kind of work
 * then finds its code in the CPU's cache, which saves about a twentieth.
 */
export function sharedTurn(bytes: number): Promise<void> {
  if (!group) {
    let start = () => {};
    const turn = new Promise<void>((resolve) => {
      start = resolve;
    });
    group = { turn, start, count: 0, bytes: 0 };
    setImmediate(startGroup);
  }
  const { turn } = group;
  group.bytes += bytes;
  if (++group.count === MOST_TOGETHER || group.bytes >= MOST_BYTES_TOGETHER) startGroup();
  return turn;
}
