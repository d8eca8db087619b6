// MCP over Streamable HTTP with no state: each POST gets a server of its own and a plain JSON reply,
// so any process of any host can answer any call.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  CancelledNotificationSchema,
  ErrorCode,
  isInitializeRequest,
  ListToolsRequestSchema,
  McpError,
  type RequestId,
  type Tool,
} from '@modelcontextprotocol/sdk/types.js';
import { AjvJsonSchemaValidator } from '@modelcontextprotocol/sdk/validation/ajv';
import { didYouMean } from '../config/fault.js';
import type { Problem } from '../http/problem.js';

export interface Toolbox {
  name: string;
  instructions: string;
  list(): Tool[];
  /** Undefined if there is no such tool. */
  call(name: string, args: Record<string, unknown>, id: RequestId): Promise<CallToolResult | undefined>;
}

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

// Left alone, each server would build its own.
const jsonSchemaValidator = new AjvJsonSchemaValidator();

export const textResult = (text: string): CallToolResult => ({ content: [{ type: 'text', text }] });

export const problemResult = (problem: Problem, requestId: string): CallToolResult => ({
  ...textResult(JSON.stringify(problem.document(requestId))),
  isError: true,
});

function serverFor(tools: Toolbox): Server {
  const { name, instructions } = tools;
  const server = new Server({ name, version }, { capabilities: { tools: {} }, instructions, jsonSchemaValidator });
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: tools.list() }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { requestId }) => {
    const result = await tools.call(params.name, params.arguments ?? {}, requestId);
    if (result) return result;
    const asked = params.name.slice(0, 128);
    const hint = didYouMean(
      asked,
      tools.list().map((tool) => tool.name),
    );
    throw new McpError(ErrorCode.InvalidParams, `there is no tool "${asked}"${hint}`);
  });
  return server;
}

/** `message` is the parsed body of a POST, and `protocolVersion` its MCP-Protocol-Version header. */
export async function answerMcp(tools: Toolbox, message: unknown, protocolVersion: string | undefined) {
  const server = serverFor(tools);
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  try {
    // The transport insists on both types, though it only ever sends the first; curl accepts anything.
    const sent = new Headers({ accept: 'application/json, text/event-stream', 'content-type': 'application/json' });
    if (protocolVersion) sent.set('mcp-protocol-version', protocolVersion);
    // A request cancelled in its own batch is never answered, and the reply would wait for it.
    const parsedBody = Array.isArray(message)
      ? message.filter((part) => !CancelledNotificationSchema.safeParse(part).success)
      : message;
    const reply = await transport.handleRequest(new Request('http://localhost/', { method: 'POST', headers: sent }), {
      parsedBody,
    });
    const headers = Object.fromEntries(reply.headers);
    // Scripts expect a session. Nothing is kept under it, so any id works anywhere.
    if (isInitializeRequest(message)) headers['mcp-session-id'] = randomUUID();
    return { status: reply.status, headers, body: (await reply.text()) || undefined };
  } finally {
    await server.close();
  }
}
