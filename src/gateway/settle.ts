// The last phase, which every call reaches once: it charges, gives back what was held, counts and logs.

import type { Content } from '../body/content.js';
import { messageOf, type ProblemCode } from '../http/problem.js';
import type { Question, Verdict } from '../pool/question.js';
import type { Complaint } from '../validation/complaint.js';
import type { Stage } from './bill.js';
import type { Call } from './call.js';
import { record, reportFault } from './record.js';
import type { Relay } from './relay.js';

/** Asks the expressions of one stage of the bill. */
export function askCharges(call: Call, stage: Stage): Promise<void> | undefined {
  const { bill, services, relay } = call;
  const lines = bill?.pending(stage);
  if (!bill || !lines?.length) return undefined;
  if (relay && call.binding.plan.keepsResponse) relay.content();
  const questions = lines.map(({ charge }) => charge[stage] as Question);
  const verdicts = services.pool.ask(questions, call.scope(), call.contents, stage === 'late');
  const enter = (answers: Verdict[]) => bill.record(stage, lines, answers);
  if (verdicts instanceof Promise) return verdicts.then(enter);
  enter(verdicts);
  return undefined;
}

/** What is wrong with the upstream's body, if the endpoint has a schema for it. */
export async function checkResponseSchema(
  call: Call,
  body: () => Content | Promise<Content>,
): Promise<Complaint | undefined> {
  const status = call.response?.status ?? 0;
  if (status < 200 || status > 299 || status === 204 || call.method === 'HEAD') return undefined;
  const opened = await call.services.pool.open(await body());
  const complaint = call.route.validation.responseBody?.(opened);
  if (complaint) reportFault(call, 'response_schema', complaint.text);
  return complaint;
}

async function readEvents(call: Call, { events }: Relay): Promise<void> {
  if (!events || !call.response) return;
  call.response.events = await events.end();
  if (events.incomplete)
    reportFault(call, 'events_dropped', 'the stream outgrew the body limit; its first and last events were kept');
}

function debit(call: Call, units: readonly number[]): void {
  call.units = units;
  call.admission?.settle(units);
}

function charge(call: Call, relay: Relay): Promise<void> | undefined {
  const { bill, binding } = call;
  if (!bill) {
    debit(call, binding.plan.tariff.fixed?.units ?? []);
    return undefined;
  }
  // With no reply, a condition on the status sees the one that the gateway gave.
  call.response ??= { status: call.problem?.status ?? 499, headers: [], latency: 0, body: undefined, events: [] };
  const finish = () => {
    if (relay.events?.incomplete) bill.missedEvents();
    for (const line of bill.lines) {
      if (line.error !== undefined && !line.waived)
        reportFault(call, 'quantity', `${line.charge.label}: ${line.error}`);
    }
    debit(call, bill.units());
  };
  const asking = relay.events ? readEvents(call, relay).then(() => askCharges(call, 'late')) : askCharges(call, 'late');
  if (asking) return asking.catch((error) => reportFault(call, 'quantity', messageOf(error))).then(finish);
  finish();
  return undefined;
}

const OWN_FAULTS: ReadonlySet<ProblemCode | undefined> = new Set([
  'overloaded',
  'expression_failed',
  'workflow_failed',
  'internal_error',
]);

/** A caller who got nothing, through the gateway's fault, pays nothing even if the upstream has answered. */
const isOwnFault = ({ refused, problem }: Call) => refused && OWN_FAULTS.has(problem?.code);

export function settle(call: Call): void {
  if (call.settled) return;
  call.settled = true;
  const { relay, route } = call;
  const charged = relay?.source?.reached === true && !isOwnFault(call);
  if (!charged) call.admission?.cancel();
  const charging = charged ? charge(call, relay) : undefined;
  const reports =
    charged && route.validation.responseBody && relay.complete && route.endpoint?.responseValidation !== 'enforce';
  const checking = reports
    ? checkResponseSchema(call, () => relay.content()).catch((error) =>
        reportFault(call, 'response_schema', messageOf(error)),
      )
    : undefined;
  if (relay) call.binding.plan.leansOnPool = call.responseEdit?.pooled === true || charging !== undefined;
  record(call);
  if (charging || checking) Promise.all([charging, checking]).then(() => call.onSettled(call));
  else call.onSettled(call);
}
