// A backend's reply as the result of a node.
import { Body } from '../body/body.js';
import { decodeMessage, decompress } from '../body/encoding.js';
import { HeaderView, Parsed } from '../expression/scope.js';
import type { Reply } from '../http/exchange.js';
import { filterHeaders, headerList, headerValue, removeHeader } from '../http/headers.js';
import { Uncanned } from './canned.js';
import type { Site } from './site.js';
import type { Message, Outcome, Task } from './step.js';

export interface Replies {
  received(reply: Reply, task: Task): Outcome | Promise<Outcome>;
  canned(value: unknown): Promise<Outcome>;
}

export const isCompressed = ({ headers, body }: Message): boolean =>
  typeof body !== 'string' && body.length > 0 && headerValue(headers, 'content-encoding') !== undefined;

export async function decompressed({ headers, body, side }: Message, limit: number): Promise<Message> {
  return {
    headers: filterHeaders(headers, (name) => name !== 'content-encoding'),
    body: await decompress(body as Buffer, headers, limit, side),
    side,
  };
}

function outcomeOf(status: number, message: Message, decoded: Body | undefined): Outcome {
  const body = decoded ? new Parsed(decoded) : null;
  return { result: { response: { status, headers: new HeaderView(message.headers), body } }, message };
}

export function repliesOf(site: Site): Replies {
  const read = site.isRead('response', 'body');
  const used = read || site.draft.passed.has(site.vertex);
  const { bodyBytes } = site.draft.limits;

  // A body that is only passed on need not be text, so it is decoded only for an expression, or to be shown.
  const bodyOf = ({ headers, body }: Message, task: Task) => {
    try {
      return read || task.call.onNode
        ? decodeMessage([body as Buffer], headers, bodyBytes, 'response').body
        : undefined;
    } catch (problem) {
      if (read) throw problem;
      return undefined;
    }
  };
  return {
    received({ status, headers, body }, task) {
      const message: Message = { headers, body, side: 'response' };
      if (!used || !isCompressed(message)) return outcomeOf(status, message, bodyOf(message, task));
      return decompressed(message, bodyBytes).then((plain) => outcomeOf(status, plain, bodyOf(plain, task)));
    },
    async canned(value) {
      // Loaded here, since a worker that only serves has no use for the schema library.
      const { sample } = await import('../config/schema/sample.js');
      const { data } = sample.shape.reply.unwrap().safeParse(value);
      if (!data) throw new Uncanned(`nodes.${site.vertex.node.id} must be {status, headers, body} or {error}`);
      const { status = 200, body = '' } = data;
      const headers = headerList(data.headers);
      removeHeader(headers, 'content-encoding');
      if (typeof body !== 'string' && headerValue(headers, 'content-type') === undefined)
        headers.push('content-type', 'application/json');
      const text = typeof body === 'string' ? body : JSON.stringify(body);
      return outcomeOf(status, { headers, body: text, side: 'response' }, new Body(text));
    },
  };
}
