// Makes a customer's trial call through the real gateway, so that it is checked, limited and charged like any other.
import { type Dispatcher, Pool } from 'undici';
import { decodeBody } from '../body/encoding.js';
import type { Api } from '../config/schema/api.js';
import { type Catalog, grantedApis, isPublished } from '../gateway/grants.js';
import { baseSegments, matchBase, PathNode } from '../gateway/router.js';
import { type HeaderList, HOP_BY_HOP, headerBytes, headerText, headerValue, setHeader } from '../http/headers.js';
import { escapeTarget, hasDotSegment } from '../http/path-pattern.js';
import { messageOf, Problem } from '../http/problem.js';
import { percentDecode } from '../http/query.js';
import type { Customer } from './sign-in.js';
import type { Trial, TrialReply } from './trial.js';

/** More than a page can usefully show. */
const MOST_BYTES = 1 << 20;
/** For the body, so that a stream which never ends still gets shown. */
const READING_MS = 10_000;

/** The API that the gateway would route `path` to, if it is one of this client's. */
function apiAt(catalog: Catalog, { client }: Customer, path: string): Api {
  if (hasDotSegment(path)) throw new Problem('invalid_request', 'A path has no "." or ".." segment.');
  const bases = new PathNode<Api>();
  // A published API goes before a draft with the same base path.
  for (const api of (catalog.apis ?? []).toSorted((a, b) => Number(isPublished(b)) - Number(isPublished(a))))
    bases.descend(baseSegments(api.basePath)).entries.push(api);
  const api = matchBase(bases, path)?.entry;
  const reserved = percentDecode(path.split('/')[1] ?? '') === '_weir';
  if (!api || reserved || !grantedApis(catalog, client).includes(api))
    throw new Problem('route_not_found', 'None of your APIs has this path.');
  return api;
}

function headersFor({ auth = 'required' }: Api, customer: Customer, typed: [string, string][]): HeaderList {
  const headers = typed.flatMap(([name, value]) => [name.toLowerCase(), headerBytes(value)]);
  setHeader(headers, 'x-forwarded-for', customer.origin.ip);
  // Any other API would pass the token on to its backend.
  if (auth !== 'required') return headers;
  setHeader(headers, 'authorization', customer.authorization);
  setHeader(headers, 'x-client-id', customer.client.id);
  setHeader(headers, 'x-profile-id', customer.profile.id);
  return headers;
}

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

export class TryIt {
  readonly #gateway: Pool;

  constructor(gatewayUrl: string) {
    this.#gateway = new Pool(gatewayUrl);
  }

  async call(catalog: Catalog, customer: Customer, asked: Trial, signal: AbortSignal): Promise<TrialReply> {
    const path = escapeTarget(asked.path);
    const api = apiAt(catalog, customer, path.split('?')[0] ?? '');
    const request = {
      method: asked.method,
      path,
      headers: headersFor(api, customer, asked.headers),
      body: asked.body || undefined,
      signal,
    };
    const started = performance.now();
    // One connection a call: a kept one may have been closed by a worker that was replaced.
    const reply = await this.#gateway.request({ ...request, reset: true }).catch((error) => {
      throw new Problem('upstream_unreachable', 'The gateway did not answer.', { reason: messageOf(error) });
    });
    const { bytes, truncated } = await readStart(reply.body);
    const headers = Object.entries(reply.headers)
      .filter(([name]) => !HOP_BY_HOP.has(name))
      .flatMap(([name, values = []]) => [values].flat().map((value): [string, string] => [name, headerText(value)]));
    const milliseconds = Math.round(performance.now() - started);
    return { status: reply.statusCode, headers, body: textOf(bytes, headers.flat()), truncated, milliseconds };
  }

  close(): Promise<void> {
    return this.#gateway.destroy();
  }
}
