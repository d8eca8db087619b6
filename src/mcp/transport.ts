// MCP over Streamable HTTP with no state: each POST gets a server of its own and a plain JSON reply,
// so any process of any host can answer any call.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import {
  type CallToolResult,
  createMcpHandler,
  isInitializeRequest,
  isLegacyRequest,
  ProtocolError,
  ProtocolErrorCode,
  type RequestId,
  Server,
  type Tool,
  WebStandardStreamableHTTPServerTransport,
} from '@modelcontextprotocol/server';
import { didYouMean } from '../config/fault.js';
import type { Problem } from '../http/problem.js';
import type { HeaderReader } from './origin.js';

export interface Toolbox {
  name: string;
  instructions: string;
  list(): Tool[];
  /** Undefined if there is no such tool. */
  call(name: string, args: Record<string, unknown>, id: RequestId): Promise<CallToolResult | undefined>;
}

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

const PROTOCOL_HEADERS = ['mcp-protocol-version', 'mcp-method', 'mcp-name'];

export const textResult = (text: string): CallToolResult => ({ content: [{ type: 'text', text }] });

export const problemResult = (problem: Problem, requestId: string): CallToolResult => ({
  ...textResult(JSON.stringify(problem.document(requestId))),
  isError: true,
});

function serverFor(tools: Toolbox): Server {
  const { name, instructions } = tools;
  const server = new Server({ name, version }, { capabilities: { tools: {} }, instructions });
  server.setRequestHandler('tools/list', () => ({ tools: tools.list() }));
  server.setRequestHandler('tools/call', async ({ params }, { mcpReq }) => {
    const result = await tools.call(params.name, params.arguments ?? {}, mcpReq.id);
    if (result) return result;
    const asked = params.name.slice(0, 128);
    const hint = didYouMean(
      asked,
      tools.list().map((tool) => tool.name),
    );
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, `there is no tool "${asked}"${hint}`);
  });
  return server;
}

async function answerOf(reply: Response) {
  return { status: reply.status, headers: Object.fromEntries(reply.headers), body: (await reply.text()) || undefined };
}

/** The versions up to 2025-11-25, which begin with `initialize`. The SDK's own fallback would answer with a stream. */
async function answerEarlier(tools: Toolbox, request: Request, message: unknown) {
  const server = serverFor(tools);
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  try {
    // A request cancelled in its own batch is never answered, and the reply would wait for it.
    const parsedBody = Array.isArray(message)
      ? message.filter((part) => part?.method !== 'notifications/cancelled')
      : message;
    const answer = await answerOf(await transport.handleRequest(request, { parsedBody }));
    // Scripts expect a session. Nothing is kept under it, so any id works anywhere.
    if (isInitializeRequest(message)) answer.headers['mcp-session-id'] = randomUUID();
    return answer;
  } finally {
    await server.close();
  }
}

/** From 2026-07-28 on, each request stands alone. */
async function answerCurrent(tools: Toolbox, request: Request, parsedBody: unknown) {
  // There are no notifications, and a subscription's reply would never end.
  const handler = createMcpHandler(() => serverFor(tools), { legacy: 'reject', maxSubscriptions: 0 });
  try {
    return await answerOf(await handler.fetch(request, { parsedBody }));
  } finally {
    await handler.close();
  }
}

/** `message` is the parsed body of a POST. */
export async function answerMcp(tools: Toolbox, message: unknown, header: HeaderReader) {
  // The transport insists on both types, though it only ever sends the first; curl accepts anything.
  const headers = new Headers({ accept: 'application/json, text/event-stream', 'content-type': 'application/json' });
  for (const name of PROTOCOL_HEADERS) {
    const value = header(name);
    if (value) headers.set(name, value);
  }
  const request = new Request('http://localhost/', { method: 'POST', headers });
  return ((await isLegacyRequest(request, message)) ? answerEarlier : answerCurrent)(tools, request, message);
}
