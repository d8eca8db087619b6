// The two ways of getting a reply besides plain forwarding.
import type { Body } from '../body/body.js';
import { Problem } from '../http/problem.js';
import type { Upstream } from '../upstream/network.js';
import { BufferedCall } from '../workflow/buffered.js';
import type { CompiledWorkflow } from '../workflow/run.js';
import type { Call } from './call.js';
import { triggerScope } from './call-scope.js';
import type { Relay } from './relay.js';

/** Whatever produces the reply: an upstream call, a workflow or a WebSocket handshake. */
export interface Source {
  readonly base?: string;
  readonly reached: boolean;
  resume?(): void;
  abort(): void;
}

export function startWorkflow(call: Call, workflow: CompiledWorkflow, body: Body | undefined, relay: Relay): Source {
  const { rehearsal, route, services, contents, outbound: request } = call;
  // The nodes after it may need the body.
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const run = workflow.run({
    scope: triggerScope(call, body),
    bytes: contents.rendered?.bytes,
    proxy: () => new BufferedCall(route.upstream as Upstream, { ...request, method }, services.limits.bodyBytes),
    onStart: call.trace?.startNode.bind(call.trace),
    canned: rehearsal?.canned,
    onNode: rehearsal && ((report) => rehearsal.nodes.push(report)),
  });
  run.reply.then(
    (reply) => relay.play(reply),
    (problem) => relay.onError(problem),
  );
  return run;
}

export function startUpgrade(call: Call, relay: Relay): Source {
  const source = { reached: false, abort() {} };
  (call.route.upstream as Upstream).upgrade(call.outbound).then(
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
