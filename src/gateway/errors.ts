// The reply for a refusal or failure: a problem document, as the API's `errors` rules leave it.
import { Content } from '../body/content.js';
import type { Rule } from '../config/schema/rule.js';
import type { ResponseScope, Scope } from '../expression/scope.js';
import type { HeaderList } from '../http/headers.js';
import { messageOf, type Problem } from '../http/problem.js';
import { applyRules } from '../rules/apply.js';
import { newDraft, snapshot } from '../rules/draft.js';
import { Edit } from '../rules/edit.js';
import { compileList } from '../rules/step.js';
import type { Call } from './call.js';
import { labelOf } from './plan.js';
import { reportFault } from './record.js';
import type { ApiEntry } from './table.js';

export interface ErrorReply {
  status: number;
  headers: HeaderList;
  body: Buffer | string;
}

async function shaped(call: Call, entry: ApiEntry, plain: ErrorReply): Promise<ErrorReply> {
  const { limits, pool } = call.services;
  const { status, headers } = plain;
  const place = (rule: Rule, i: number) => ({
    rule,
    label: labelOf(`api ${entry.api.id}`, 'errors', i, rule),
    restParams: [],
  });
  entry.errors ??= compileList((entry.api.errors ?? []).map(place), 'response', limits);
  const document = Content.ofBytes(Buffer.from(plain.body), headers, 'response');
  const response: ResponseScope = { status, headers, latency: 0, body: undefined, events: undefined };
  // Metering still needs the call's own scope, with the upstream's response in it.
  const scope: Scope = Object.create(call.scope(), { response: { value: response } });
  const draft = newDraft([...headers], '', undefined, document.size);
  if (call.rehearsal) {
    call.rehearsal.before.errors = snapshot(draft, String(plain.body));
    draft.reports = [];
  }
  const edit = new Edit(entry.errors, 'response', draft, scope, { response: document });
  call.errorEdit = edit;
  await applyRules(edit, { present: async () => true, collect: async () => document }, pool);
  if (edit.draft.failure) throw new Error(edit.draft.failure.reason);
  return { status: edit.draft.status ?? status, headers: edit.draft.headers, body: edit.output ?? plain.body };
}

/** Never rejects: if a rule fails, the plain document goes out. */
export function errorReply(call: Call, problem: Problem): ErrorReply | Promise<ErrorReply> {
  const plain = {
    status: problem.status,
    headers: ['content-type', 'application/problem+json', 'x-request-id', call.id, ...problem.headers],
    body: JSON.stringify(problem.document(call.id)),
  };
  if (!call.api?.api.errors?.length) return plain;
  return shaped(call, call.api, plain).catch((error) => {
    reportFault(call, 'rule', messageOf(error));
    return plain;
  });
}
