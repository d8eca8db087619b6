import { filterHeaders, type HeaderList, HOP_BY_HOP } from '../http/headers.js';
import { headerName } from './header-names.js';

/** Set by `endToEnd`, which runs for every reply and so returns no second object. */
export const framing = {
  /** The declared length, or -1. */
  length: -1,
  /** A transfer coding other than chunked was applied, which the next hop could not be told about. */
  coded: false,
};

const textOf = (part: Buffer | string = '') => (typeof part === 'string' ? part : part.toString('latin1'));

/** A reply's headers as received, less those that concern only its connection. */
export function endToEnd(raw: readonly (Buffer | string)[]): HeaderList {
  const headers: HeaderList = [];
  let named = '';
  framing.length = -1;
  framing.coded = false;
  for (let i = 0; i < raw.length; i += 2) {
    const name = headerName(textOf(raw[i]));
    const value = textOf(raw[i + 1]);
    if (!HOP_BY_HOP.has(name)) headers.push(name, value);
    else if (name === 'content-length') framing.length = Number(value);
    else if (name === 'connection' && value !== 'keep-alive') named += `,${value}`;
    else if (name === 'transfer-encoding' && value.trim().toLowerCase() !== 'chunked') framing.coded = true;
  }
  if (!named) return headers;
  const names = named
    .toLowerCase()
    .split(',')
    .map((token) => token.trim());
  return filterHeaders(headers, (name) => !names.includes(name));
}
