// A finished call in the metrics and the log.
import { headerValue } from '../http/headers.js';
import { readsOf } from '../pool/question.js';
import type { Edit } from '../rules/edit.js';
import { log, logSparingly } from '../telemetry/log.js';
import { expressionRuns, faults, problems, routeFigures } from '../telemetry/metrics.js';
import type { Call } from './call.js';
import { callerSecrets, masked } from './masking.js';
import { variablesOf } from './plan.js';

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-[\da-f]{2}/;

/** A caller who proved itself and was then refused is named too. */
const clientOf = ({ identity, proven }: Call) => (identity ? identity.member : proven)?.client.id;

function describe(call: Call) {
  const [, traceId, spanId] = TRACEPARENT.exec(headerValue(call.headers, 'traceparent') ?? '') ?? [];
  return {
    requestId: call.id,
    traceId: call.trace?.span.ids.traceId ?? traceId,
    spanId: call.trace?.span.ids.spanId ?? spanId,
    api: call.api?.api.id,
    endpoint: call.route?.endpoint?.id,
    client: clientOf(call),
  };
}

/** An engine's message may quote a value that it was given. */
function withoutSecrets(call: Call, text: string): string {
  const names = [...(call.binding?.plan.variables ?? []), ...variablesOf(readsOf(call.api?.errors ?? []))];
  const values = names.flatMap((name) => call.table.environment.variables[name] ?? []);
  return masked(text, [...callerSecrets(call), ...values]);
}

const FAULTS: Record<keyof typeof faults, string> = {
  rule: 'a rule failed and was skipped',
  quantity: 'a quantity could not be worked out, so its fallback was charged',
  events_dropped: 'metering did not see every event',
  response_schema: 'a reply does not match its schema',
};

/** Something went wrong that does not fail the call. */
export function reportFault(call: Call, kind: keyof typeof faults, reason: string): void {
  if (call.rehearsal) return;
  faults[kind]++;
  const fields = { ...describe(call), reason: withoutSecrets(call, reason) };
  logSparingly('warn', `${kind} ${fields.api} ${reason.slice(0, 60)}`, fields, FAULTS[kind]);
}

function recordEdit(call: Call, edit: Edit | undefined): void {
  if (!edit) return;
  const { compiledRuns, slowRuns, skipped } = edit.draft;
  expressionRuns.compiled += compiledRuns;
  expressionRuns.slow += slowRuns;
  if (skipped) for (const reason of skipped) reportFault(call, 'rule', reason);
}

const NONE: readonly never[] = [];

/** Once the charge is final. */
export function enterInCallLog(call: Call): void {
  const { problem, units, services } = call;
  const status = call.status || 499;
  if (!services.calls?.wants(status, problem?.code)) return;
  services.calls.record({
    requestId: call.id,
    client: clientOf(call),
    api: call.api?.api.id,
    endpoint: call.route?.endpoint?.id,
    method: call.method,
    path: call.exchange.path,
    status,
    code: problem?.code,
    reason: problem && withoutSecrets(call, problem.summary ?? problem.reason ?? problem.detail),
    durationMs: call.durationMs,
    metrics: units ? call.binding.plan.tariff.metrics : NONE,
    units: units ?? NONE,
  });
}

export function record(call: Call): void {
  if (call.rehearsal) return;
  const { problem, startedAt, forwardedAt, answeredAt, repliedAt } = call;
  const status = call.status || 499;
  const duration = performance.now() - startedAt;
  call.durationMs = duration;
  call.trace?.end();
  const { api, statuses } = call.route?.figures ?? routeFigures(call.api?.api.id ?? '', '');
  statuses.set(status, (statuses.get(status) ?? 0) + 1);
  api.total.observe(duration / 1000);
  if (answeredAt) api.upstream.observe(call.response?.latency ?? 0);
  if (repliedAt) api.gateway.observe((forwardedAt - startedAt + repliedAt - answeredAt) / 1000);
  recordEdit(call, call.requestEdit);
  recordEdit(call, call.responseEdit);
  recordEdit(call, call.errorEdit);
  if (problem) problems[problem.code] = (problems[problem.code] ?? 0) + 1;
  if (problem && problem.status >= 500) {
    const reason = withoutSecrets(call, problem.reason ?? problem.detail);
    const fields = { ...describe(call), code: problem.code, reason };
    logSparingly('error', `${problem.code} ${fields.api} ${reason.slice(0, 60)}`, fields, 'a call failed');
  }
  if (!call.services.accessLog) return;
  // The query is left out: it may carry a token.
  const { method, ip, exchange } = call;
  const durationMs = Math.round(duration * 100) / 100;
  log.info({ ...describe(call), method, path: exchange.path, ip, status, code: problem?.code, durationMs }, 'call');
}
