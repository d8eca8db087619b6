// What the gateway adds to every reply, and the replies it makes itself.
import { type HeaderList, removeHeader } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Call } from './call.js';
import { settle } from './settle.js';

/** Added after the rules, so that an `allow` list does not break browsers or hide a limit. */
export function finishHeaders(call: Call, headers: HeaderList): void {
  const limits = call.admission?.headers;
  if (limits?.length) {
    for (let i = 0; i < limits.length; i += 2) removeHeader(headers, limits[i] as string);
    headers.push(...limits);
  }
  call.api?.cors?.decorate(call.headers, headers);
}

/** Ends a call with a refusal or failure, whatever phase it is in. */
export function fail(call: Call, error: unknown): void {
  if (!call.gone && !call.problem && !call.settled) {
    const reason = error instanceof Error ? error.stack : String(error);
    const problem = error instanceof Problem ? error : new Problem('internal_error', 'The gateway failed.', { reason });
    call.problem = problem;
    if (call.status) call.exchange.destroy();
    else {
      const headers = ['content-type', 'application/problem+json', 'x-request-id', call.id, ...problem.headers];
      finishHeaders(call, headers);
      call.status = problem.status;
      call.exchange.send(problem.status, headers, JSON.stringify(problem.document(call.id)));
    }
  }
  if (call.relay) call.relay.release();
  else settle(call);
}
