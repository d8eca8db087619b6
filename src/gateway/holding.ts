// A call's bodies against `--max-buffered`: as its reply arrives, once they are decoded, and until they have been sent.
import { heldBy, INLINE_BYTES } from '../body/content.js';
import { noteOtherWork } from '../body/turns.js';
import type { Problem } from '../http/problem.js';
import { roomFor, SMALL_BYTES } from './buffers.js';
import type { Call } from './call.js';

/** Room for a reply that is being gathered. `length` is -1 when not declared. */
export class ReplyRoom {
  waiting = false;
  private readonly heldBefore: number;

  constructor(
    private readonly call: Call,
    private readonly length: number,
    private readonly onWaited: (refusal: Problem | undefined) => void,
  ) {
    this.heldBefore = call.hold.bytes;
  }

  /** False asks for a pause until `onWaited`. After a refusal it is counted all the same, since metering must go on. */
  fits(size: number): boolean {
    const { call, length, heldBefore } = this;
    const { buffers, limits } = call.services;
    if (this.waiting) return false;
    const room = roomFor(size);
    const reserving = buffers.reserve(call.hold, heldBefore + room);
    if (!reserving) return true;
    this.waiting = true;
    const waited = (refusal?: Problem) => {
      if (refusal) buffers.count(call.hold, heldBefore + (length < 0 ? roomFor(limits.bodyBytes) : room));
      this.waiting = false;
      this.onWaited(refusal);
    };
    reserving.then(() => waited(), waited);
    return false;
  }
}

/** Throws a Problem if there is no room to go on holding them. */
export function keepBodies(call: Call): void {
  const bytes = heldBy(call.contents);
  if (bytes > SMALL_BYTES) call.services.buffers.keep(call.hold, bytes);
}

/** A reply that its caller has yet to read stays counted, against that caller. */
export function releaseBodies(call: Call): void {
  const { held, exchange, services, sentBytes } = call;
  call.requestLoan?.giveBack();
  call.relay?.loan?.giveBack();
  call.responseEdit?.loan?.giveBack();
  if (!held || held.bytes <= roomFor(INLINE_BYTES)) noteOtherWork();
  if (!held && sentBytes <= SMALL_BYTES) return;
  const { hold } = call;
  if (sentBytes <= SMALL_BYTES || !exchange.whenSent) services.buffers.release(hold);
  else {
    services.buffers.count(hold, sentBytes, true);
    exchange.whenSent(() => services.buffers.release(hold));
  }
}
