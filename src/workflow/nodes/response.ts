import type { NodeOf } from '../../config/schema/workflow.js';
import type { Reply } from '../../http/exchange.js';
import { textField } from '../fields.js';
import { type BodyField, bodyField, headersField, jsonBytes, outcomeBytes, outcomeJson } from '../outgoing.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

const EMPTY = Buffer.alloc(0);

/** The result of the predecessor that ran; of several, an object with each one's under its id. */
function defaultBody(site: Site): BodyField {
  const { incoming } = site.vertex;
  const { limits } = site.draft;
  // The request is echoed only where there is nothing else to give.
  const edges = incoming.filter(({ from }) => incoming.length === 1 || from.node.type !== 'http_trigger');
  for (const { from } of edges) site.draft.passed.add(from);
  return ({ outcomes }, headers) => {
    const ran = edges.flatMap(({ from, branch }) => {
      const outcome = outcomes[from.index];
      return outcome && outcome.branch === branch && (outcome.json ?? outcome.message)
        ? [{ id: from.node.id, outcome }]
        : [];
    });
    if (ran.length < 2) return outcomeBytes(ran[0]?.outcome, headers, limits.bodyBytes);
    const members = ran.map(({ id, outcome }) => `"${id}":${outcomeJson(outcome, limits)}`);
    return jsonBytes(`{${members.join(',')}}`, headers);
  };
}

export function responseNode(node: NodeOf<'response_node'>, site: Site): Step<Reply> {
  const statusOf = textField(site, ['status'], String(node.status ?? 200));
  const headersOf = headersField(site, node.headers);
  const bodyOf = node.body === undefined ? defaultBody(site) : bodyField(site, node.body, node.headers);
  return {
    input(task) {
      const status = Number(statusOf(task));
      if (!Number.isInteger(status) || status < 200 || status > 599)
        throw new Error('"status" must give a whole number from 200 to 599');
      const headers = headersOf(task);
      return { status, headers, body: (status === 204 || status === 304 ? undefined : bodyOf(task, headers)) ?? EMPTY };
    },
    run: (reply) => ({ result: null, reply }),
    show: () => ({ status: node.status, headers: node.headers, body: node.body }),
  };
}
