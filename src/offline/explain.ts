import { STATUS_CODES } from 'node:http';
import type { Config } from '../config/schema/document.js';
import type { Sample } from '../config/schema/sample.js';
import type { Explanation } from '../gateway/explanation.js';
import { callerSecrets, masked } from '../gateway/masking.js';
import { percentEncode } from '../http/query.js';
import { type ExplainOptions, type Outcome, rehearse, type Sent } from './explain/rehearse.js';
import { stepsOf } from './explain/steps.js';
import { bodyText, viewOf } from './explain/view.js';

/** Hides the caller's token and the value of each variable that the API or product mentions, wherever they show. */
export function withoutSecrets<T>(value: T, { call }: Outcome): T {
  const mentioned = new Set(JSON.stringify([call.api?.api, call.binding?.product]).match(/\w+/g));
  const variables = Object.entries(call.table.environment.variables).filter(([name]) => mentioned.has(name));
  const secrets = [...callerSecrets(call), ...variables.map(([, text]) => text)];
  const forms = secrets.flatMap((secret) => [secret, percentEncode(secret), JSON.stringify(secret).slice(1, -1)]);
  return JSON.parse(
    JSON.stringify(value, (_, member) => (typeof member === 'string' ? masked(member, forms) : member)),
  );
}

export function explanationOf(outcome: Outcome): Explanation {
  const { call, request, upstream, reply, usage } = outcome;
  const limit = call.services.limits.bodyBytes;
  const view = ({ method, origin, target, headers, body }: Sent) =>
    viewOf(`${method} ${origin}${target}`, headers, bodyText(body, headers, limit));
  const { status, headers, body } = reply;
  const response = {
    status,
    ...viewOf(`${status} ${STATUS_CODES[status] ?? ''}`.trim(), headers, bodyText(body, headers, limit)),
  };
  return withoutSecrets(
    {
      steps: stepsOf(outcome),
      request: view(request),
      upstream: upstream ? view(upstream) : null,
      sent: outcome.sent.map(view),
      response,
      usage,
    },
    outcome,
  );
}

/** Runs one call through the real pipeline, with no network, and tells what each step changed and charged. */
export async function explain(config: Config, sample: Sample, options: ExplainOptions): Promise<Explanation> {
  return explanationOf(await rehearse(config, sample, options));
}
