// What is settled about a request's body before the call is admitted, so that a bad one neither dodges its price
// nor fails after the upstream has acted on it.
import type { Limits } from '../config/limits.js';
import type { Read } from '../expression/expression.js';
import { Problem } from '../http/problem.js';
import { type Question, reading } from '../pool/question.js';
import { isBrokenJson } from '../rules/wrong-kind.js';
import { Bill } from './bill.js';
import { SMALL_BYTES } from './buffers.js';
import type { Call } from './call.js';
import { wrongBody } from './rule-outcome.js';

/** Questions that fail only if the body is past the bounds of a parser that `reads` need. */
export function parserProbes(reads: readonly Read[], limits: Limits): Question[] {
  return ['json', 'form', 'xml']
    .filter((format) => reads.some(([root, field]) => root === 'request' && field === format))
    .map((format) => ({
      when: reading({ language: 'js', source: `request.${format} === null`, destination: 'condition' }, limits),
      value: undefined,
    }));
}

export async function refuseIfUnparsable(call: Call, probes: readonly Question[]): Promise<void> {
  const verdicts = await call.services.pool.ask(probes, call.scope(), call.contents, false);
  const failed = verdicts.find(({ error }) => error !== undefined);
  if (!failed) return;
  const detail = failed.unreadable ?? 'The request body is too deep or too large to read.';
  throw new Problem('invalid_request', detail, { reason: failed.error });
}

/** Admission needs the body, so a trial with the least that the call can cost comes before a large one is read. */
async function refuseIfSpent(call: Call): Promise<void> {
  const { account, plan } = call.binding;
  (await account.admit(call, new Bill(plan.tariff).estimates())).cancel();
}

export async function validateBody(call: Call): Promise<void> {
  const { exchange, binding, services, route } = call;
  const { plan } = binding;
  if (exchange.bodyLength < 0 || exchange.bodyLength > SMALL_BYTES) await refuseIfSpent(call);
  const content = await call.upload.collect();
  if (!plan.decodesRequest) return;
  const body = await services.pool.open(content);
  route.validation.requestBody?.(body, call.headers, call.method);
  if (plan.needsJsonRequest && isBrokenJson(body, services.limits)) throw wrongBody('valid JSON');
  if (plan.lateProbes.length) await refuseIfUnparsable(call, plan.lateProbes);
}
