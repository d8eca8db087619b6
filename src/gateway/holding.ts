// What a call really holds, once its bodies have been decoded, indexed or replaced.
import { heldBy } from '../body/content.js';
import { SMALL_BYTES } from './buffers.js';
import type { Call } from './call.js';

/** Throws a Problem if there is no room to go on holding them. */
export function keepBodies(call: Call): void {
  const bytes = heldBy(call.contents);
  if (bytes > SMALL_BYTES) call.services.buffers.keep(call.hold, bytes);
}

/** A reply that its caller has yet to read stays counted, against that caller. */
export function releaseBodies(call: Call): void {
  const { held, exchange, services, sentBytes } = call;
  if (!held && sentBytes <= SMALL_BYTES) return;
  const { hold } = call;
  if (sentBytes <= SMALL_BYTES || !exchange.whenSent) services.buffers.release(hold);
  else {
    services.buffers.count(hold, sentBytes, true);
    exchange.whenSent(() => services.buffers.release(hold));
  }
}
