import { percentDecode } from './query.js';

export type Segment = { literal: string } | { param: string } | { rest: string };

const SLASH = String.raw`[/\\]|%(?:25)*(?:2f|5c)`;
// Some backends decode twice, take a backslash for a slash, or drop what follows a semicolon.
const DOT_SEGMENT = new RegExp(String.raw`(?:^|${SLASH})(?:\.|%(?:25)*2e){1,2}(?:$|${SLASH}|;|%3b|%00)`, 'i');

/** Whether a path has a `.` or `..` segment, however encoded. */
export const hasDotSegment = (path: string): boolean => DOT_SEGMENT.test(path);

/** Percent-encodes only what cannot stand in a request target, leaving its structure and escapes as they are. */
export const escapeTarget = (target: string): string =>
  target.replace(/[^!-~]+|["#<>\\^`{|}]|%(?![0-9a-f]{2})/gi, (text) =>
    encodeURIComponent(Buffer.from(text).toString()),
  );

/** The segments of `/articles/{id}/{rest*}`; none for `/`. Throws an Error that says what is wrong with it. */
export function parsePattern(path: string): Segment[] {
  if (!path.startsWith('/')) throw new Error('a path starts with "/"');
  if (/[?#]/.test(path)) throw new Error('a path has no query or fragment');
  if (hasDotSegment(path)) throw new Error('a path has no "." or ".." segment');
  const parts = path === '/' ? [] : path.slice(1).split('/');
  const names = new Set<string>();
  return parts.map((part, i) => {
    if (!/[{}]/.test(part)) return { literal: percentDecode(part) };
    const [, name, star] = /^\{([\w.-]+)(\*?)\}$/.exec(part) ?? [];
    if (!name || name === '__proto__')
      throw new Error(`"${part}" is not a parameter: write a whole segment as {name} or {name*}`);
    if (names.has(name)) throw new Error(`the parameter {${name}} is named twice`);
    if (star && i < parts.length - 1) throw new Error(`{${name}*} takes all that remains, so it must come last`);
    names.add(name);
    return star ? { rest: name } : { param: name };
  });
}

export const parameterNames = (segments: Segment[]): string[] =>
  segments.flatMap((segment) => ('literal' in segment ? [] : 'param' in segment ? segment.param : segment.rest));

export const restNames = (segments: Segment[]): string[] =>
  segments.flatMap((segment) => ('rest' in segment ? segment.rest : []));
