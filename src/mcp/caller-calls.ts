// Answers one caller's MCP message. Each tool call is an ordinary call through the gateway: limits, rules and metering apply.
import { isUtf8 } from 'node:buffer';
import type { CallToolResult, RequestId } from '@modelcontextprotocol/server';
import type { Member } from '../auth/identity.js';
import { decodeBody } from '../body/encoding.js';
import type { Limits } from '../config/limits.js';
import type { Gateway } from '../gateway/gateway.js';
import { callInMemory } from '../gateway/memory-exchange.js';
import type { Exchange, Reply } from '../http/exchange.js';
import { headerValue } from '../http/headers.js';
import { messageOf, Problem } from '../http/problem.js';
import { parseJson } from '../json/parse.js';
import { getKey, isArray, isObject, type Json, type JsonObject, objectOf } from '../json/value.js';
import { requestFor } from './caller-request.js';
import { describeTool, toolsFor } from './caller-tools.js';
import { answerMcp, problemResult, type Toolbox } from './transport.js';

export interface Visit {
  gateway: Gateway;
  limits: Limits;
  exchange: Exchange;
  member: Member;
  requestId: string;
}

/** Every reply of a batch is held in memory until the last is ready. */
const LARGEST_BATCH = 10;
const TEXTUAL = /^text\/|json|xml|yaml|javascript|urlencoded/;

function contentOf(
  { status, headers, body }: Reply,
  target: string,
  limits: Limits,
): CallToolResult['content'][number] {
  if (body.length === 0) return { type: 'text', text: `HTTP ${status}, with no body` };
  const mimeType = headerValue(headers, 'content-type')?.split(';')[0]?.trim().toLowerCase();
  if (mimeType ? TEXTUAL.test(mimeType) : isUtf8(body)) {
    return { type: 'text', text: decodeBody(body, headers, limits.bodyBytes, 'response') };
  }
  const data = body.toString('base64');
  if (mimeType?.startsWith('image/')) return { type: 'image', mimeType, data };
  if (mimeType?.startsWith('audio/')) return { type: 'audio', mimeType, data };
  return { type: 'resource', resource: { uri: `weir:${target}`, mimeType, blob: data } };
}

const fieldOf = (value: Json | undefined, key: string) => (value && isObject(value) ? getKey(value, key) : undefined);

function argumentsIn(message: Json, id: RequestId): JsonObject {
  const request = isArray(message) ? message.find((part) => fieldOf(part, 'id') === id) : message;
  const args = fieldOf(fieldOf(request, 'params'), 'arguments');
  return args && isObject(args) ? args : objectOf([]);
}

function toolbox({ gateway, limits, exchange, member, requestId }: Visit, message: Json): Toolbox {
  const tools = () => toolsFor(gateway.endpointsFor(member), member.profile);
  return {
    name: 'weir',
    instructions: 'Each tool is an API endpoint. A call counts against your limits and is charged like any other.',
    list: () => Array.from(tools().values(), describeTool),
    async call(name, _rounded, id) {
      const tool = tools().get(name);
      if (!tool) return undefined;
      try {
        const request = requestFor(tool, argumentsIn(message, id), exchange.headers);
        const reply = await callInMemory(gateway, { ...request, from: exchange });
        const _meta = { status: reply.status, retryAfter: headerValue(reply.headers, 'retry-after') };
        return { content: [contentOf(reply, request.target, limits)], isError: reply.status >= 400, _meta };
      } catch (error) {
        if (error instanceof Problem) return problemResult(error, requestId);
        throw error;
      }
    },
  };
}

export function answerCaller(visit: Visit, body: Buffer) {
  const { exchange, limits } = visit;
  const text = decodeBody(body, exchange.headers, limits.bodyBytes, 'request');
  let exact: Json;
  try {
    exact = parseJson(text, limits.jsonDepth);
  } catch (error) {
    throw new Problem('invalid_request', `the body is not a JSON-RPC message: ${messageOf(error)}`);
  }
  if (isArray(exact) && exact.length > LARGEST_BATCH) {
    throw new Problem('invalid_request', `a batch holds at most ${LARGEST_BATCH} messages`);
  }
  return answerMcp(toolbox(visit, exact), JSON.parse(text), (name) => headerValue(exchange.headers, name));
}
