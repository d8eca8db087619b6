// What the caller is told when an edit ends early.
import { headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Failure } from '../rules/draft.js';
import type { Edit } from '../rules/edit.js';
import type { Step } from '../rules/step.js';

export const wrongBody = (isNot: string, failure?: Failure): Problem =>
  new Problem('invalid_request', `The request body is not ${isNot}.`, failure);

export function throwIfStopped({ draft, steps, side, scope }: Edit): void {
  const { failure, bodyIsNot, rejected } = draft;
  if (rejected) {
    const { rule, label } = (steps[draft.next] as Step).spec;
    throw new Problem('rejected', rule.detail ?? 'This call is not allowed.', { status: rule.status, reason: label });
  }
  if (!failure) return;
  if (bodyIsNot && side === 'request') throw wrongBody(bodyIsNot, failure);
  const { status = 0, headers = [] } = scope.response ?? {};
  if (!bodyIsNot || status < 400)
    throw new Problem('expression_failed', 'A rule could not be applied to this call.', failure);
  // An outage page may hold anything, but its status is what the caller must act on.
  const retry = headerValue(headers, 'retry-after');
  throw new Problem('upstream_error', `The upstream answered ${status}.`, {
    status,
    ...failure,
    headers: retry === undefined ? [] : ['retry-after', retry],
  });
}
