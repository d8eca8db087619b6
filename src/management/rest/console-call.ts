// Makes a call through this host's own gateway for a web page, so that it is checked, limited and charged like any other.

import { Agent, type Dispatcher } from 'undici';
import { decodeBody } from '../../body/encoding.js';
import { type HeaderList, HOP_BY_HOP, headerText, headerValue } from '../../http/headers.js';
import { messageOf, Problem } from '../../http/problem.js';
import type { TestReply } from './console-shapes.js';

/** More than a page can usefully show. */
const MOST_BYTES = 1 << 20;
/** For the body, so that a stream which never ends still gets shown. */
const READING_MS = 10_000;

/** Not the global one, which may go through a proxy. */
const direct = new Agent();

export interface TestCall {
  method: string;
  /** Escaped, with its query. */
  path: string;
  headers: HeaderList;
  body: string | undefined;
  signal?: AbortSignal;
}

export type { TestReply };

async function readStart(body: Dispatcher.ResponseData['body']): Promise<{ bytes: Buffer; truncated: boolean }> {
  const chunks: Buffer[] = [];
  const deadline = setTimeout(() => body.destroy(), READING_MS);
  let size = 0;
  let truncated = false;
  try {
    for await (const chunk of body) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MOST_BYTES) break;
    }
  } catch {
    truncated = true;
  }
  clearTimeout(deadline);
  return { bytes: Buffer.concat(chunks).subarray(0, MOST_BYTES), truncated: truncated || size > MOST_BYTES };
}

function textOf(bytes: Buffer, headers: HeaderList): string {
  try {
    return decodeBody(bytes, headers, MOST_BYTES, 'response');
  } catch {
    return headerValue(headers, 'content-encoding')
      ? `(${bytes.length} compressed bytes that cannot be shown)`
      : bytes.toString();
  }
}

export async function callGateway(origin: string, call: TestCall): Promise<TestReply> {
  const started = performance.now();
  // One connection a call: a kept one may have been closed by a worker that was replaced.
  const reply = await direct.request({ ...call, origin, reset: true }).catch((error) => {
    throw new Problem('upstream_unreachable', 'The gateway did not answer.', { reason: messageOf(error) });
  });
  const { bytes, truncated } = await readStart(reply.body);
  const headers = Object.entries(reply.headers)
    .filter(([name]) => !HOP_BY_HOP.has(name))
    .flatMap(([name, values = []]) => [values].flat().map((value): [string, string] => [name, headerText(value)]));
  const milliseconds = Math.round(performance.now() - started);
  return { status: reply.statusCode, headers, body: textOf(bytes, headers.flat()), truncated, milliseconds };
}
