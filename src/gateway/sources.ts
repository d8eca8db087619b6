// The two ways of getting a reply besides plain forwarding.
import type { Body } from '../expression/body.js';
import { tooLarge } from '../http/encoding.js';
import type { Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Upstream, UpstreamCall, UpstreamRequest } from '../upstream/network.js';
import type { CompiledWorkflow } from '../workflow/run.js';
import type { Call } from './call.js';
import { triggerScope } from './call-scope.js';
import type { Relay, Source } from './relay.js';

function sendBuffered(upstream: Upstream, request: UpstreamRequest, limit: number) {
  let sent: UpstreamCall;
  const reply = new Promise<Reply>((resolve, reject) => {
    const chunks: Buffer[] = [];
    let head: { status: number; headers: HeaderList };
    let size = 0;
    sent = upstream.send(request, {
      onHead(status, headers) {
        head = { status, headers };
      },
      onData(chunk) {
        size += chunk.length;
        chunks.push(chunk);
        if (size > limit) {
          sent.abort();
          reject(tooLarge('response', limit));
        }
        return true;
      },
      onEnd: () => resolve({ ...head, body: Buffer.concat(chunks, size) }),
      onError: reject,
    });
  });
  return { reply, abort: () => sent.abort() };
}

export function startWorkflow(
  call: Call,
  workflow: CompiledWorkflow,
  request: UpstreamRequest,
  body: Body | undefined,
  relay: Relay,
): Source {
  const { rehearsal, route, services, contents } = call;
  // The nodes after it may need the body.
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const run = workflow.run({
    scope: triggerScope(call, body),
    bytes: contents.rendered?.bytes,
    proxy: () => sendBuffered(route.upstream as Upstream, { ...request, method }, services.limits.bodyBytes),
    canned: rehearsal?.canned,
    onNode: rehearsal && ((report) => rehearsal.nodes.push(report)),
  });
  run.reply.then(
    (reply) => relay.play(reply),
    (problem) => relay.onError(problem),
  );
  return run;
}

export function startUpgrade(call: Call, request: UpstreamRequest, relay: Relay): Source {
  const source = { reached: false, abort() {} };
  (call.route.upstream as Upstream).upgrade(request).then(
    (result) => {
      source.reached = true;
      if (!('socket' in result)) return relay.play(result);
      if (call.gone) result.socket.close(1001, '');
      else relay.socket = result.socket;
      relay.play({ status: 101, headers: result.headers, body: Buffer.alloc(0) });
    },
    (problem) => {
      source.reached = problem instanceof Problem && problem.code !== 'upstream_unreachable';
      relay.onError(problem);
    },
  );
  return source;
}
