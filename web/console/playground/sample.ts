import type { Api, Endpoint } from '../../../src/config/schema/api.js';
import type { Client } from '../../../src/config/schema/document.js';
import type { Sample } from '../../../src/config/schema/sample.js';
import { parseHeaderLines } from '../../ui/header-lines.js';
import { readData } from '../forms/scalar-fields.js';

/** A made-up call, as typed. */
export interface SampleText {
  method: string;
  path: string;
  /** `guest`, `nobody`, `product:<id>`, or `client` for the one named below. */
  caller: string;
  client: string;
  headers: string;
  body: string;
  /** JSON: the claims of a token that is taken as verified. */
  claims: string;
  status: string;
  replyHeaders: string;
  replyBody: string;
  /** Canned results of workflow nodes, by id. */
  nodes: Record<string, string>;
}

const EXAMPLE_REPLY = {
  id: 7,
  title: 'A sample reply',
  content:
    'This stands in for what your backend would answer. Put a real reply in its place, and watch what each rule does to it while you are still typing.',
};

export const BLANK_SAMPLE: SampleText = {
  method: 'GET',
  path: '/',
  caller: 'guest',
  client: '',
  headers: '',
  body: '',
  claims: '',
  status: '200',
  replyHeaders: 'Content-Type: application/json',
  replyBody: JSON.stringify(EXAMPLE_REPLY, null, 2),
  nodes: {},
};

/** A call that the endpoint, or else the API's first, would take. */
export function sampleFor(
  api: Api | undefined,
  endpoint: Endpoint | undefined = api?.endpoints?.[0],
): Partial<SampleText> {
  if (!api) return {};
  const path = (endpoint?.path ?? '/').replace(/\{[^}]*\}/g, '7');
  return { method: endpoint?.methods?.[0] ?? 'GET', path: api.basePath.replace(/\/$/, '') + path };
}

function headersOf(text: string): Record<string, string[]> {
  const grouped = new Map<string, string[]>();
  for (const [name, value] of parseHeaderLines(text).headers) grouped.set(name, [...(grouped.get(name) ?? []), value]);
  return Object.fromEntries(grouped);
}

const GUEST = 'playground-guest';

/** The sample to send, and the unsaved client it calls as, if any. Bodies stay text, so nothing in them is rewritten. */
export function toSample(text: SampleText): { sample: Sample; guests: Client[] } {
  const [kind, id] = text.caller.split(':');
  const grant = kind === 'product' ? { product: id } : { apis: ['*'] };
  const isGuest = kind === 'guest' || kind === 'product';
  const nodes = Object.entries(text.nodes).filter(([, result]) => result.trim());
  return {
    guests: isGuest ? [{ id: GUEST, ...grant, profiles: [{ id: 'sample', auth: { type: 'none' } }] }] : [],
    sample: {
      request: {
        method: text.method,
        path: text.path,
        headers: headersOf(text.headers),
        body: text.body || undefined,
        client: isGuest ? GUEST : (kind === 'client' && text.client.trim()) || undefined,
        // The server says so if it is not an object.
        auth: readData(text.claims) as Sample['request']['auth'],
      },
      reply: { status: Number(text.status), headers: headersOf(text.replyHeaders), body: text.replyBody || undefined },
      nodes: Object.fromEntries(nodes.map(([node, result]) => [node, readData(result)])),
    },
  };
}
