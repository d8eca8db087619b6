import type { Fault } from '../../src/config/fault.js';
import { session, signInNotice } from './session.js';

export interface ServerFault extends Fault {
  /** Such as `apis/news`. */
  resource?: string;
}

export class ApiError extends Error {
  constructor(
    /** 0 when there was no answer. */
    readonly status: number,
    message: string,
    readonly faults: ServerFault[] = [],
  ) {
    super(message);
  }
}

export interface CallOptions {
  method?: string;
  /** Empty values are left out. */
  query?: Record<string, string | number | undefined>;
  json?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

function identify(headers: Headers): void {
  const { token, client, profile } = session.get() ?? {};
  if (token) headers.set('authorization', `Bearer ${token}`);
  if (client) headers.set('x-client-id', client);
  if (profile) headers.set('x-profile-id', profile);
}

/** Calls the server that served this page, and throws an ApiError for anything but success. */
export async function send(
  path: string,
  { method, query = {}, json, signal, ...more }: CallOptions = {},
): Promise<Response> {
  const url = new URL(`api/v1${path}`, location.href);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, String(value));
  const sentAs = session.get();
  const headers = new Headers(more.headers);
  identify(headers);
  if (json !== undefined) headers.set('content-type', 'application/json');
  const body = JSON.stringify(json);
  const response = await fetch(url, {
    method: method ?? (body ? 'POST' : 'GET'),
    headers,
    body,
    signal,
    cache: 'no-store',
  }).catch(() => {
    throw new ApiError(0, 'The server did not answer. Check that it is running and that you are online.');
  });
  if (response.ok) return response;
  const problem: { detail?: string; faults?: ServerFault[] } = await response.json().catch(() => ({}));
  const error = new ApiError(
    response.status,
    problem.detail ?? `The server answered ${response.status}.`,
    problem.faults,
  );
  if (response.status === 401 && session.get() === sentAs) endSession(error);
  throw error;
}

export const call = async <Reply>(path: string, options?: CallOptions): Promise<Reply> =>
  (await send(path, options)).json();

export function endSession(reason?: Error): void {
  signInNotice.set(reason?.message);
  session.set(null);
}
