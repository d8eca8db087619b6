// What the gateway adds to every reply, and the replies it makes itself.
import { type HeaderList, removeHeader } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Call } from './call.js';
import { type ErrorReply, errorReply } from './errors.js';
import { settle } from './settle.js';

/** Added after the rules, so that an `allow` list does not break browsers or hide a limit. */
export function finishHeaders(call: Call, headers: HeaderList): void {
  // A rejected call gives its request back, so the count in these would be one short.
  const limits = call.problem?.code === 'rejected' ? undefined : call.admission?.headers;
  if (limits?.length) {
    for (let i = 0; i < limits.length; i += 2) removeHeader(headers, limits[i] as string);
    headers.push(...limits);
  }
  call.api?.cors?.decorate(call.headers, headers);
}

function conclude(call: Call): void {
  if (call.relay) call.relay.release();
  else settle(call);
}

function refuse(call: Call, { status, headers, body }: ErrorReply): void {
  finishHeaders(call, headers);
  call.status = status;
  call.exchange.send(status, headers, body);
  conclude(call);
}

/** Ends a call with a refusal or failure, whatever phase it is in. */
export function fail(call: Call, error: unknown): void {
  if (call.gone || call.problem || call.settled) {
    conclude(call);
    return;
  }
  call.problem = Problem.of(error);
  if (call.status) {
    call.exchange.destroy();
    conclude(call);
    return;
  }
  call.refused = true;
  call.status = call.problem.status;
  const reply = errorReply(call, call.problem);
  if (reply instanceof Promise) reply.then((shaped) => refuse(call, shaped));
  else refuse(call, reply);
}
