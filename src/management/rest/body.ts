import { isUtf8 } from 'node:buffer';
import express, { type Request, type Response } from 'express';
import type { Limits } from '../../config/limits.js';
import { parseSource } from '../../config/load.js';
import { messageOf, Problem } from '../../http/problem.js';
import { invalidField } from '../refusals.js';

/** Room for several hundred thousand clients in one document. */
const DOCUMENT_BYTES = 256 << 20;
const FORM_BYTES = 64 << 10;

function readBytes(request: Request, response: Response, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    express.raw({ type: () => true, limit })(request, response, (error?: unknown) => {
      const status = (error as { status?: number } | undefined)?.status;
      if (!error) resolve(request.body ?? Buffer.alloc(0));
      else if (status === 413) reject(new Problem('body_too_large', `the body is larger than ${limit} bytes`));
      else reject(new Problem(status === 415 ? 'unsupported_encoding' : 'invalid_request', messageOf(error)));
    });
  });
}

function parseJson(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) throw new Problem('invalid_request', 'the body is not UTF-8');
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    // The parser's own message quotes the text, which may be a secret.
    const where = / at position \d+/.exec(messageOf(error))?.[0] ?? '';
    throw new Problem(
      'invalid_request',
      bytes.length ? `the body is not valid JSON${where}` : 'this needs a JSON body',
    );
  }
}

function parseYaml(bytes: Buffer): unknown {
  try {
    return parseSource(bytes, 'body').value;
  } catch (error) {
    throw new Problem('invalid_request', messageOf(error));
  }
}

/** Refuses what could not be stored as it was sent. */
function inspect(value: unknown, path: (string | number)[], maxDepth: number): void {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && path.includes('value')) {
    throw invalidField(path, 'is too large to be kept exactly; write the whole value as text');
  }
  if (typeof value !== 'object' || value === null) return;
  if (path.length >= maxDepth) throw new Problem('invalid_request', `the body is nested more than ${maxDepth} deep`);
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.push(key);
    inspect(member, path, maxDepth);
    path.pop();
  }
}

export async function readForm(request: Request, response: Response): Promise<Record<string, string>> {
  return Object.fromEntries(new URLSearchParams((await readBytes(request, response, FORM_BYTES)).toString()));
}

/** JSON whatever the Content-Type, so that a plain `curl -d` works. A whole document may also be YAML. */
export async function readBody(
  request: Request,
  response: Response,
  limits: Limits,
  whole: boolean,
  optional = false,
): Promise<unknown> {
  const bytes = await readBytes(request, response, whole ? DOCUMENT_BYTES : limits.bodyBytes);
  if (bytes.length === 0 && optional) return undefined;
  const value = whole && /yaml/i.test(request.get('content-type') ?? '') ? parseYaml(bytes) : parseJson(bytes);
  inspect(value, [], limits.jsonDepth);
  return value;
}
