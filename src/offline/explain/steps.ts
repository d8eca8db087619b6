// Tells what each phase did to a rehearsed call.
import { touches } from '../../expression/expression.js';
import { Bill, type Line } from '../../gateway/bill.js';
import type { Call } from '../../gateway/call.js';
import type { ExpressionRun, Step } from '../../gateway/explanation.js';
import { withQuery } from '../../http/query.js';
import type { Reading } from '../../pool/question.js';
import type { RuleList } from '../../rules/check.js';
import type { Snapshot } from '../../rules/draft.js';
import { readsAsJson } from '../../rules/wrong-kind.js';
import type { Outcome } from './rehearse.js';
import { bodyText, diffOf, viewOf } from './view.js';

function runOf(role: string, reading: Reading, handover: string | undefined, inline: boolean): ExpressionRun {
  const { expression } = reading;
  const { language } = expression.spec;
  if (handover !== undefined && language !== 'template')
    return { role, language, tier: language === 'js' ? 'quickjs' : 'jq', why: handover };
  const where = inline
    ? 'ran on the event loop'
    : 'ran in the pool, for a heavy body, long work or a slow-tier neighbour';
  const indexes =
    readsAsJson(reading, 'request') || readsAsJson(reading, 'response') || touches(expression.reads, 'event', 'json');
  const why = indexes ? `${where}; JSON is read in place, on the bytes` : where;
  return { role, language, tier: 'compiled', why };
}

function ruleSteps({ call, request, canned }: Outcome, side: RuleList): Step[] {
  const edit = { request: call.requestEdit, response: call.responseEdit, errors: call.errorEdit }[side];
  const phase = side === 'errors' ? 'response' : side;
  const start = call.rehearsal?.before[side];
  if (!edit || !start) return [];
  const message = side === 'request' ? request : canned;
  const original = start.body ?? bodyText(message.body, message.headers, call.services.limits.bodyBytes);
  const view = ({ status, path, query, headers, body }: Snapshot) =>
    viewOf(
      side === 'request'
        ? `${call.method} ${withQuery(path || '/', query)}`
        : String(status ?? edit.scope.response?.status),
      headers,
      body ?? original,
    );
  let before = view(start);
  return (edit.draft.reports ?? []).flatMap(({ outcome, tiers, error, after, events, logs }, i): Step[] => {
    const step = edit.steps[i];
    if (!step) return [];
    const expressions = (['when', 'value'] as const).flatMap((role) => {
      const [part, tier] = [step[role], tiers[role]];
      return part && tier ? runOf(role, part, tier.handover, tier.inline) : [];
    });
    const common = { phase, title: step.spec.label, expressions, logs };
    if (edit.draft.rejected && i === edit.draft.next)
      return [{ ...common, outcome: 'failed', note: `refuses the call with ${call.problem?.status}` }];
    if (step.target === 'event' && error === undefined) {
      if (!events) return [{ ...common, outcome: 'skipped', note: 'the reply is neither an event stream nor NDJSON' }];
      const note = `applied to ${events.changed} of ${events.seen} events`;
      return [{ ...common, outcome: events.changed ? 'done' : 'unchanged', note }];
    }
    if (!after) {
      const halted = call.problem && call.phase === side && i === edit.draft.next;
      const note = error ?? (halted ? call.problem?.detail : 'its condition is false');
      return [{ ...common, outcome: halted ? 'failed' : outcome, note }];
    }
    const diff = diffOf(before, view(after));
    before = view(after);
    return [{ ...common, outcome: diff.length ? 'done' : 'unchanged', diff }];
  });
}

function chargeStep(line: Line): Step {
  const { charge, units, waived, error } = line;
  const expressions = (['early', 'late'] as const).flatMap((stage) => {
    const [question, verdict] = [charge[stage], line[stage]];
    const asked = [['when', 'when'], ...(verdict?.applies ? [['value', 'quantity']] : [])] as [
      'when' | 'value',
      string,
    ][];
    return asked.flatMap(([key, role]) => {
      const part = verdict && question?.[key];
      return part ? runOf(role, part, verdict.handovers?.[key], !verdict.handovers) : [];
    });
  });
  const common = { phase: 'settle', title: charge.label, expressions } as const;
  if (waived) return { ...common, outcome: 'skipped', note: 'its condition is false' };
  if (error !== undefined)
    return { ...common, outcome: 'failed', note: `${error}; the fallback of ${units} is charged` };
  return { ...common, outcome: 'done', note: `${units} ${units === 1 ? 'unit' : 'units'}` };
}

function openingSteps(call: Call): Step[] {
  const { route, identity, binding, admission } = call;
  const steps: Step[] = [];
  const done = (phase: Step['phase'], title: string) => steps.push({ phase, title, outcome: 'done' });
  if (route) done('route', route.endpoint ? `endpoint ${route.api.id}.${route.endpoint.id}` : `api ${route.api.id}`);
  if (binding) {
    const { member, claims } = identity;
    const product = binding.product ? `, product ${binding.product.id}` : '';
    done(
      'identify',
      member
        ? `client ${member.client.id}, profile ${member.profile.id}${product}`
        : claims
          ? 'a verified token'
          : 'anyone',
    );
  }
  if (admission && (route.validation.parameters || route.validation.requestBody))
    done('validate', 'the request is valid');
  return steps;
}

export function stepsOf(outcome: Outcome): Step[] {
  const { call, upstream } = outcome;
  const { problem, phase, binding, bill } = call;
  const steps = [...openingSteps(call), ...ruleSteps(outcome, 'request')];
  for (const { id, type, note, ...node } of call.rehearsal?.nodes ?? []) {
    steps.push({ ...node, phase: 'node', title: id, note: note ? `${type}: ${note}` : type });
  }
  if (upstream && !call.route.workflow) {
    const title = `${upstream.method} ${upstream.origin}${upstream.target}`;
    steps.push({ phase: 'forward', title, outcome: 'done', note: `answered ${outcome.canned.status}` });
  }
  steps.push(...ruleSteps(outcome, 'response'));
  if (problem && steps.at(-1)?.outcome !== 'failed') {
    steps.push({
      phase,
      title: `${problem.status} ${problem.code}`,
      outcome: 'failed',
      note: problem.reason ?? problem.detail,
    });
  }
  steps.push(...ruleSteps(outcome, 'errors'));
  if (!Object.keys(outcome.usage).length) return steps;
  return [...steps, ...(bill ?? new Bill(binding.plan.tariff)).lines.map(chargeStep)];
}
