// Compares a rehearsed call with what an entry of `tests:` expects.
import { isDeepStrictEqual } from 'node:util';
import type { Test } from '../../config/schema/sample.js';
import { type HeaderList, headerText, headerValues } from '../../http/headers.js';
import type { Outcome } from './rehearse.js';
import { bodyText } from './view.js';

export interface Mismatch {
  what: string;
  expected: unknown;
  got: unknown;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function mismatches({ expect }: Test, { call, reply, upstream, usage }: Outcome): Mismatch[] {
  const found: Mismatch[] = [];
  const compare = (what: string, expected: unknown, got: unknown) => {
    if (expected !== undefined && !isDeepStrictEqual(expected, got)) found.push({ what, expected, got });
  };
  const compareMessage = (
    prefix: string,
    expected: Pick<Test['expect'], 'headers' | 'body'>,
    got: { headers: HeaderList; body: Buffer },
  ) => {
    for (const [name, value] of Object.entries(expected.headers ?? {})) {
      const values = headerValues(got.headers, name.toLowerCase()).map(headerText);
      compare(
        `${prefix}headers.${name}`,
        value,
        Array.isArray(value) || values.length > 1 ? values : (values[0] ?? null),
      );
    }
    const text = bodyText(got.body, got.headers, call.services.limits.bodyBytes);
    compare(`${prefix}body`, expected.body, typeof expected.body === 'string' ? text : parsed(text));
  };
  compare('status', expect.status, reply.status);
  compareMessage('', expect, reply);
  if (expect.upstream && upstream) {
    compare('upstream.method', expect.upstream.method, upstream.method);
    compare('upstream.path', expect.upstream.path, upstream.target);
    compareMessage('upstream.', expect.upstream, upstream);
  } else if (expect.upstream !== undefined)
    compare('upstream', expect.upstream ? 'called' : 'not called', upstream ? 'called' : 'not called');
  const labels = call.binding?.product?.metrics?.map(({ label }) => label);
  for (const [label, units] of Object.entries(expect.usage ?? {})) {
    compare(`usage.${label}`, units, usage[label] ?? (labels && !labels.includes(label) ? 'no such metric' : 0));
  }
  return found;
}
