// All that is decided at load for one endpoint under one product.

import type { Side } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import type { Product } from '../config/schema/document.js';
import type { Rule } from '../config/schema/rule.js';
import { type Read, touches } from '../expression/expression.js';
import { bodyReads } from '../expression/variables.js';
import { restNames } from '../http/path-pattern.js';
import { type Question, readsOf } from '../pool/question.js';
import type { RuleList } from '../rules/check.js';
import { compileList, compileStep, type Step } from '../rules/step.js';
import { covers } from './grants.js';
import { parserProbes } from './request-body.js';
import type { Route } from './route.js';
import { compileTariff, type Tariff } from './tariff.js';

export interface Plan {
  readonly request: readonly Step[];
  readonly response: readonly Step[];
  /** The response's rules for a reply that can have no body. */
  readonly responseHeaders: readonly Step[];
  readonly tariff: Tariff;
  /** The request's body is needed before admission, or after it has been forwarded. Its own rules fetch it themselves. */
  readonly buffersRequest: boolean;
  readonly decodesRequest: boolean;
  /** A response rule will fail unless the request's body is JSON, which is better said before the upstream acts. */
  readonly needsJsonRequest: boolean;
  /** For the parsers that are used on the request's body by a cost before forwarding, and by anything after it. */
  readonly earlyProbes: readonly Question[];
  readonly lateProbes: readonly Question[];
  /** The response's body may be decoded, so the upstream is offered only what Weir can decode. */
  readonly decodesResponse: boolean;
  readonly replacesResponse: boolean;
  /** A rule or a cost needs all of the reply, so `Range` is not forwarded. */
  readonly wantsWholeResponse: boolean;
  /** Metering or a schema report looks at the response's body once it has gone by. */
  readonly keepsResponse: boolean;
  readonly readsEvents: boolean;
  /** Metering reads a stream by its events and any other reply as JSON, so a stream's bytes need not be kept. */
  readonly eventsSuffice: boolean;
  /** The variables its expressions read, whose values are kept out of logs. */
  readonly variables: readonly string[];
  /** Its last call needed the pool after forwarding, so under overload the next is refused before the upstream works for nothing. */
  leansOnPool: boolean;
}

export const labelOf = (owner: string, list: RuleList, index: number, { action, target, name }: Rule): string =>
  [`${owner}: ${list}[${index}]`, action, target, name].filter(Boolean).join(' ');

export const variablesOf = (reads: readonly Read[]): string[] =>
  reads.flatMap(([root, name]) => (root === 'env' && name !== undefined ? name : []));

function compileSteps(route: Route, product: Product | undefined, side: Side, limits: Limits): Step[] {
  const { api, endpoint } = route;
  const restParams = restNames(route.segments);
  const owners = [
    [`api ${api.id}`, api],
    [`endpoint ${api.id}.${endpoint?.id}`, endpoint],
    [`product ${product?.id}`, product],
  ] as const;
  const placed = owners
    .flatMap(([name, owner]) => (owner?.[side] ?? []).map((rule, i) => ({ rule, label: labelOf(name, side, i, rule) })))
    .filter(({ rule }) => covers(rule.endpoints, api, endpoint))
    .map(({ rule, label }) => ({ rule: api.rewriteLinks ? sparingPrefix(rule) : rule, label, restParams }));
  return compileList(placed, side, limits);
}

/** Like the other X-Forwarded headers, the gateway's own X-Forwarded-Prefix passes an `allow` list. */
const sparingPrefix = (rule: Rule): Rule =>
  rule.action === 'allow' && rule.target === 'header'
    ? { ...rule, names: [...(rule.names ?? []), 'x-forwarded-prefix'] }
    : rule;

/** A rule as it applies to a reply with no body. One that would read the body writes nothing, but removes what it might. */
function withoutBody(step: Step, limits: Limits): Step[] {
  const { spec, target, action, when, value } = step;
  if (target !== 'header' && target !== 'status') return [];
  if (!when?.bodies.response && !value?.bodies.response) return [step];
  if (target === 'status' || action === 'add' || action === 'default') return [];
  const { name, names } = spec.rule;
  const condition = when?.bodies.response ? undefined : spec.rule.when;
  return [
    compileStep(
      { ...spec, rule: { target, action: action === 'allow' ? action : 'remove', name, names, when: condition } },
      limits,
    ),
  ];
}

export function compilePlan(route: Route, product: Product | undefined, limits: Limits): Plan {
  const request = compileSteps(route, product, 'request', limits);
  const response = compileSteps(route, product, 'response', limits);
  const tariff = compileTariff(product, route.api, route.endpoint, limits);
  const afterwards = bodyReads([...readsOf(response), ...tariff.lateReads]);
  const metered = bodyReads(tariff.lateReads);
  const { requestBody, responseBody } = route.validation;
  const decodesRequest = afterwards.request || bodyReads(tariff.earlyReads).request || requestBody !== undefined;
  const proxies = route.workflow?.proxies === true;
  const editsEvents = response.some(({ target }) => target === 'event');
  const replacesResponse =
    proxies ||
    editsEvents ||
    response.some(({ target, action }) => target === 'body' && (action === 'replace' || action === 'remove'));
  const reads = [...readsOf(request), ...readsOf(response), ...tariff.earlyReads, ...tariff.lateReads];
  return {
    request,
    response,
    responseHeaders: response.flatMap((step) => withoutBody(step, limits)),
    tariff,
    buffersRequest: decodesRequest || afterwards.rendered || route.workflow?.readsBody === true,
    decodesRequest,
    earlyProbes: parserProbes(tariff.earlyReads, limits),
    lateProbes: parserProbes([...readsOf(response), ...tariff.lateReads], limits),
    needsJsonRequest: response.some(
      ({ when, value, spec }) =>
        !touches(when?.expression.reads ?? [], 'request') &&
        spec.rule.onError !== 'skip' &&
        value?.expression.needsJson?.includes('request'),
    ),
    decodesResponse: proxies || editsEvents || afterwards.response || metered.events || responseBody !== undefined,
    replacesResponse,
    wantsWholeResponse: replacesResponse || metered.response || metered.events,
    keepsResponse: metered.response || responseBody !== undefined,
    readsEvents: metered.events,
    eventsSuffice:
      metered.events && !responseBody && !['body', 'xml'].some((field) => touches(tariff.lateReads, 'response', field)),
    variables: variablesOf(reads),
    leansOnPool: false,
  };
}
