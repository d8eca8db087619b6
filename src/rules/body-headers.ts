// What a new body means for the headers that described the old one.
import type { Body } from '../body/body.js';
import { isJsonType } from '../body/charset.js';
import { filterHeaders, type HeaderList, headerValue, setHeader } from '../http/headers.js';
import type { Draft } from './draft.js';
import type { Step } from './step.js';

const VALIDATORS = new Set(['etag', 'digest', 'content-digest', 'repr-digest', 'content-md5', 'accept-ranges']);

/** Without the headers that vouch for the old bytes. */
export const withoutValidators = (headers: HeaderList): HeaderList =>
  filterHeaders(headers, (name) => !VALIDATORS.has(name));

const setsType = ({ target, action, name }: Step) =>
  target === 'header' && action === 'replace' && name === 'content-type';

export function headersForBody(
  { headers: old, form }: Draft,
  { opening }: Body,
  { spec: { rule } }: Step,
  steps: readonly Step[],
): HeaderList {
  const headers = withoutValidators(old);
  if (rule.action === 'remove')
    return filterHeaders(headers, (name) => name !== 'content-type' && name !== 'content-encoding');
  const type = headerValue(headers, 'content-type');
  const isJson = rule.isJson ?? (rule.value !== undefined && typeof rule.value !== 'string');
  if (rule.contentType) setHeader(headers, 'content-type', rule.contentType);
  else if (isJson && !isJsonType(type ?? '') && !steps.some(setsType))
    setHeader(headers, 'content-type', 'application/json');
  else if (type === undefined && opening && !form?.isBinary) {
    // What replaces bytes that were not text is given no type that says it is.
    headers.push('content-type', /^\s*[[{]/.test(opening) ? 'application/json' : 'text/plain; charset=utf-8');
  }
  return headers;
}
