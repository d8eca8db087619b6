// The life of a call, top to bottom:
//   route → identify → validate → admit → edit request → forward (or workflow) → edit response → send → settle
// Each phase calls the next, and waits only where it must, so a plain call makes no promise.
import type { Identity } from '../auth/identity.js';
import type { Body } from '../body/body.js';
import type { Side } from '../body/encoding.js';
import { hasNoBody } from '../http/exchange.js';
import { type HeaderList, setHeader } from '../http/headers.js';
import { hasDotSegment } from '../http/path-pattern.js';
import { Problem } from '../http/problem.js';
import type { Admission } from '../metering/meter.js';
import { overloaded } from '../pool/queue.js';
import { applyRules } from '../rules/apply.js';
import { withoutValidators } from '../rules/body-headers.js';
import { type Draft, newDraft, snapshot } from '../rules/draft.js';
import { Edit } from '../rules/edit.js';
import type { Step } from '../rules/step.js';
import { Bill } from './bill.js';
import type { Call } from './call.js';
import { isPublished } from './grants.js';
import { keepBodies } from './holding.js';
import { rewriteLinks } from './links.js';
import { requestDraft, upstreamRequest } from './outbound.js';
import { Relay, type RelayPhases } from './relay.js';
import { fail, finishHeaders } from './reply.js';
import { refuseIfUnparsable, validateBody } from './request-body.js';
import { allowedMethods, Search } from './router.js';
import { throwIfStopped } from './rule-outcome.js';
import { askCharges, checkResponseSchema, settle } from './settle.js';
import { startUpgrade, startWorkflow } from './sources.js';
import type { EndpointEntry } from './table.js';

type Phase<T> = (call: Call, value: T) => void;

function enter<T>(call: Call, phase: Phase<T>, value: T): void {
  try {
    phase(call, value);
  } catch (error) {
    fail(call, error);
  }
}

function proceed<T>(call: Call, value: T | Promise<T>, phase: Phase<T>): void {
  if (!(value instanceof Promise)) phase(call, value);
  else {
    value.then(
      (result) => enter(call, phase, result),
      (error) => fail(call, error),
    );
  }
}

export function run(call: Call): void {
  enter(call, route, undefined);
}

export const notFound = (): Problem => new Problem('route_not_found', 'No endpoint is published at this path.');

function route(call: Call): void {
  const { table, exchange } = call;
  const { path } = exchange;
  if (!path.startsWith('/')) throw new Problem('invalid_request', 'The request target is not a path.');
  if (hasDotSegment(path)) throw new Problem('invalid_request', 'The path has a "." or ".." segment.');
  const base = table.matchApi(path, call);
  if (!base || !isPublished(base.entry.api)) throw notFound();
  const api = base.entry;
  call.api = api;
  call.path = path.slice(base.end);
  if (api.cors && call.method === 'OPTIONS' && answerPreflight(call, api)) return;
  const search = new Search<EndpointEntry>(call.path, call.method);
  const entry = search.find(api.endpoints);
  if (!entry || !isPublished(entry.endpoint)) {
    const allowed = entry ? [] : allowedMethods(search.passed?.filter(({ endpoint }) => isPublished(endpoint)) ?? []);
    if (!allowed.length) throw notFound();
    throw new Problem('method_not_allowed', 'This endpoint does not take this method.', {
      headers: ['allow', allowed.join(', ')],
    });
  }
  call.route = table.routeOf(api, entry);
  call.values = search.values;
  call.phase = 'identify';
  proceed(call, call.rehearsal?.identify?.(call) ?? call.route.guard(call), identified);
}

function answerPreflight(call: Call, { cors, endpoints }: NonNullable<Call['api']>): boolean {
  // No endpoint names this method, so the search passes every one at this path.
  const search = new Search<EndpointEntry>(call.path, '');
  const open = search.find(endpoints);
  const published = search.passed?.filter(({ endpoint }) => isPublished(endpoint)) ?? [];
  const takesAny = open !== undefined && isPublished(open.endpoint);
  if (!takesAny && !published.length) return false;
  const headers = cors?.preflight(call.headers, takesAny ? undefined : allowedMethods(published));
  if (!headers) return false;
  call.status = 204;
  call.exchange.send(204, [...headers, 'x-request-id', call.id]);
  settle(call);
  return true;
}

function identified(call: Call, identity: Identity): void {
  call.identity = identity;
  call.binding = call.route.bind(identity.member);
  validate(call);
}

function validate(call: Call): void {
  const { validation } = call.route;
  const { plan } = call.binding;
  const { pool } = call.services;
  call.phase = 'validate';
  validation.parameters?.(call.scope().params, call.query, call.headers);
  // Half full, so that calls already forwarded still find room.
  if (plan.leansOnPool && pool.queue.load >= 0.5) throw overloaded();
  proceed(call, plan.buffersRequest ? validateBody(call) : undefined, estimate);
}

function estimate(call: Call): void {
  const { tariff } = call.binding.plan;
  call.phase = 'admit';
  if (!tariff.fixed) call.bill = new Bill(tariff);
  proceed(call, askCharges(call, 'early'), estimated);
}

function estimated(call: Call): void {
  const { earlyProbes } = call.binding.plan;
  const fellBack = earlyProbes.length > 0 && call.bill?.lines.some(({ error }) => error !== undefined);
  proceed(call, fellBack ? refuseIfUnparsable(call, earlyProbes) : undefined, admit);
}

function admit(call: Call): void {
  const { account, plan } = call.binding;
  proceed(call, account.admit(call, plan.tariff.fixed?.estimates ?? (call.bill as Bill).estimates()), editRequest);
}

function newEdit(call: Call, steps: readonly Step[], side: Side, draft: Draft): Edit {
  if (call.rehearsal) {
    call.rehearsal.before[side] = snapshot(draft);
    draft.reports = [];
  }
  call.trace?.startRules(side, steps.length);
  const { request, rendered, response } = call.contents;
  return new Edit(steps, side, draft, call.scope(), { request, rendered, response });
}

function editRequest(call: Call, admission: Admission): void {
  const { request } = call.binding.plan;
  call.admission = admission;
  call.phase = 'request';
  call.requestEdit = newEdit(call, request, 'request', requestDraft(call));
  proceed(
    call,
    request.length ? applyRules(call.requestEdit, call.upload, call.services.pool) : undefined,
    requestEdited,
  );
}

const RELAY_PHASES: RelayPhases = { editResponse: (call, relay) => enter(call, checkResponse, relay), fail, settle };

function requestEdited(call: Call): void {
  throwIfStopped(call.requestEdit);
  call.trace?.endRules();
  proceed(call, call.requestEdit.output === undefined ? call.upload.takeIfAtHand() : undefined, prepare);
}

function prepare(call: Call): void {
  call.phase = 'forward';
  call.outbound = upstreamRequest(call);
  if (call.contents.rendered) keepBodies(call);
  const { rendered } = call.contents;
  proceed(call, call.route.workflow?.decodesBody && rendered ? call.services.pool.open(rendered) : undefined, forward);
}

function forward(call: Call, body: Body | undefined): void {
  if (call.gone) {
    settle(call);
    return;
  }
  const { upstream, workflow } = call.route;
  const relay = new Relay(call, RELAY_PHASES);
  call.trace?.startUpstream();
  call.forwardedAt = performance.now();
  if (workflow) relay.source = startWorkflow(call, workflow, body, relay);
  else if (call.exchange.upgrade) relay.source = startUpgrade(call, relay);
  else relay.source = upstream?.send(call.outbound, relay);
  call.relay = relay;
}

function checkResponse(call: Call, relay: Relay): void {
  call.phase = 'response';
  const enforces = call.route.endpoint?.responseValidation === 'enforce';
  proceed(call, enforces ? enforceSchema(call, relay) : relay, editResponse);
}

async function enforceSchema(call: Call, relay: Relay): Promise<Relay> {
  const complaint = await checkResponseSchema(call, () => relay.collect());
  if (!complaint) return relay;
  const { text: reason, summary } = complaint;
  throw new Problem('upstream_invalid', "The upstream's reply does not match its schema.", { reason, summary });
}

function editResponse(call: Call, relay: Relay): void {
  const { plan } = call.binding;
  const { status, headers: received } = call.response as NonNullable<Call['response']>;
  const { bodiless } = relay;
  let headers: HeaderList = received.slice();
  if (bodiless && plan.replacesResponse && status !== 204) {
    // They describe a body that this caller would never be given.
    headers = withoutValidators(headers);
    relay.length = -1;
  }
  setHeader(headers, 'x-request-id', call.id);
  if (call.route.api.rewriteLinks) rewriteLinks(call, headers);
  const steps = bodiless ? plan.responseHeaders : plan.response;
  if (!steps.length) {
    send(call, relay, headers, undefined);
    return;
  }
  const edit = newEdit(call, steps, 'response', newDraft(headers, '', undefined, bodiless ? 0 : relay.length));
  call.responseEdit = edit;
  const { bill } = call;
  if (bill) edit.laterQuestions = () => bill.pending('late').flatMap(({ charge }) => charge.late ?? []);
  const editing = applyRules(edit, relay, call.services.pool);
  proceed(call, editing ? editing.then(() => relay) : relay, responseEdited);
}

function responseEdited(call: Call, relay: Relay): void {
  const edit = call.responseEdit as Edit;
  throwIfStopped(edit);
  call.trace?.endRules();
  send(call, relay, edit.draft.headers, edit);
}

function send(call: Call, relay: Relay, headers: HeaderList, edit: Edit | undefined): void {
  if (call.gone || call.problem) return;
  const { exchange } = call;
  const { socket, bodiless } = relay;
  const received = call.response?.status ?? 0;
  const status = socket ? received : (edit?.draft.status ?? received);
  const body = status === 205 && status !== received ? '' : edit?.output;
  finishHeaders(call, headers);
  call.repliedAt = performance.now();
  if (body === undefined && !bodiless && !hasNoBody(call.method, status)) {
    if (edit?.draft.events) relay.pipeEvents(status, edit);
    else relay.pipe(status, headers);
    return;
  }
  call.status = status;
  call.sentBytes = body?.length ?? 0;
  relay.socket = undefined;
  // Only these may declare a length that they do not send.
  const declares = bodiless && relay.length >= 0 && (call.method === 'HEAD' || status === received);
  if (socket) exchange.upgrade?.(headers, socket);
  else exchange.send(status, headers, body, declares ? relay.length : undefined);
  relay.release();
}
