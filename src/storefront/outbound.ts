// The storefront's calls to other services, which go through `--upstream-proxy` where that applies.
import { type Agent, fetch, type RequestInit } from 'undici';
import { outboundAgent } from '../upstream/agent.js';

const MOST_BYTES = 16 << 20;

let agent: Agent | undefined;

export function dispatcher(): Agent {
  agent ??= outboundAgent({ maxResponseSize: MOST_BYTES });
  return agent;
}

export const outboundFetch = ((url: string | URL, init?: RequestInit) =>
  fetch(url, { ...init, dispatcher: dispatcher() })) as unknown as typeof globalThis.fetch;
