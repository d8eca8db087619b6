import type { NodeOf } from '../../config/schema/workflow.js';
import { headerValue } from '../../http/headers.js';
import { withQuery } from '../../http/query.js';
import { authorityFault } from '../../upstream/credentials/secrets.js';
import type { Upstream, UpstreamRequest } from '../../upstream/network.js';
import { BufferedCall } from '../buffered.js';
import { pairsField, textField } from '../fields.js';
import { repliesOf } from '../incoming.js';
import { bodyField, encodePairs, headersField } from '../outgoing.js';
import { showHeaders, showText } from '../report.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';
import { urlField } from '../url.js';

const CONNECT_TIMEOUT_MS = 5000;

type Request = UpstreamRequest & { origin: string; body: Buffer | undefined };

function methodOf(text: string | undefined): string {
  const method = text?.toUpperCase() ?? '';
  if (!/^[A-Z][A-Z-]*$/.test(method) || method === 'CONNECT')
    throw new Error('"method" must give an HTTP method other than CONNECT');
  return method;
}

export function httpRequestNode(node: NodeOf<'http_request_node'>, site: Site): Step<Request> {
  const targetOf = urlField(site, node.url);
  const method = textField(site, ['method'], node.method ?? (node.body === undefined ? 'GET' : 'POST'));
  const queryOf = pairsField(site, ['query'], node.query);
  const headersOf = headersField(site, node.headers);
  const bodyOf = node.body === undefined ? undefined : bodyField(site, node.body, node.headers);
  const { received, canned } = repliesOf(site);
  const { environment, limits, deadlineMs } = site.draft;
  const spec = {
    // The runner keeps the node's own time-out, so that nodes which differ only in that share connections.
    timeoutMs: deadlineMs,
    connectTimeoutMs: CONNECT_TIMEOUT_MS,
    credential:
      node.credential === undefined
        ? undefined
        : site.credential(node.credential, ['apiKey', 'basic', 'oauth2', 'mtls']),
    ca: site.reveal(node.ca),
    environment,
  };
  const unusable = spec.ca && authorityFault(spec.ca);
  if (unusable) site.fault(['ca'], unusable);
  let last: { origin: string; upstream: Upstream } | undefined;

  return {
    input(task) {
      const { origin, path, query: own } = targetOf(task);
      const added = node.query === undefined ? '' : encodePairs(queryOf(task));
      const headers = headersOf(task);
      const body = bodyOf?.(task, headers);
      if (headerValue(headers, 'x-request-id') === undefined)
        headers.push('x-request-id', task.call.scope.context.requestId);
      const traced = task.span?.headers ?? [];
      for (let i = 0; i < traced.length; i += 2) {
        if (headerValue(headers, traced[i] as string) === undefined) headers.push(...traced.slice(i, i + 2));
      }
      const query = own && added ? `${own}&${added}` : added || own;
      return { method: methodOf(method(task)), origin, path, query, headers, body, bodyLength: body?.length ?? 0 };
    },
    run(request, task) {
      const { origin } = request;
      if (last?.origin !== origin)
        last = { origin, upstream: task.outside.network.upstream({ ...spec, urls: [origin] }) };
      const call = new BufferedCall(last.upstream, request, limits.bodyBytes);
      task.work = call;
      return call.reply.then((reply) => received(reply, task));
    },
    show: ({ method, origin, path, query, headers, body }) => ({
      method,
      url: origin + withQuery(path, query),
      headers: showHeaders(headers),
      body: body && showText(body),
    }),
    canned,
  };
}
