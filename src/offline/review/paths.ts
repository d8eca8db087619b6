// Paths written for another router, which Weir takes literally.
import type { Fault, FieldPath } from '../../config/fault.js';
import type { Config } from '../../config/schema/document.js';

/** A segment in Weir's spelling, if it is another router's parameter or wildcard. */
function respelled(segment: string, isLast: boolean): string | undefined {
  const [, rest] = /^(?:\*(\w*)|\*\*|\(?\.[*+]\)?\$?|\[\.\.\.\w+\])$/.exec(segment) ?? [segment, null];
  if (rest !== null) return isLast ? `{${rest || 'rest'}*}` : '{name}';
  const [, name, star] = /^(?::|<(?:\w+:)?|\[)([A-Za-z_][\w-]*)(?:([*+])|[>\]?]|\(.*\)|\.\w+)?$/.exec(segment) ?? [];
  if (name) return `{${name}${star ? '*' : ''}}`;
  return isLast && /^[\w.-]+\*$/.test(segment) ? `${segment.slice(0, -1)}/{rest*}` : undefined;
}

function* foreignSegments(text: string, path: FieldPath, advice: (fix: string) => string): Generator<Fault> {
  const segments = text.split('/');
  for (const [i, segment] of segments.entries()) {
    const fix = respelled(segment, i === segments.length - 1);
    if (fix) yield { path, message: `"${segment}" is taken literally, so ${advice(fix)}` };
  }
  if (/[\u00a0\u200b]|\s$/.test(text))
    yield { path, message: 'it holds a space that is hard to see, so calls get 404; remove it' };
}

const startsWithSegments = (path: string, prefix: string) => prefix !== '' && `${path}/`.startsWith(`${prefix}/`);

export function* reviewPaths({ apis = [] }: Config): Generator<Fault> {
  for (const [i, { basePath, endpoints }] of apis.entries()) {
    const base = basePath.replace(/\/+$/, '');
    yield* foreignSegments(basePath, ['apis', i, 'basePath'], (fix) =>
      fix.includes('*')
        ? 'calls get 404; remove it, since a base path takes in all that follows'
        : `calls get 404; write ${fix} in an endpoint's path`,
    );
    if (endpoints?.length === 0) {
      const message = 'with an empty list every call gets 404; leave `endpoints` out to forward every path';
      yield { path: ['apis', i, 'endpoints'], message };
    }
    const repeatsBase = endpoints?.every(({ path }) => startsWithSegments(path, base) && path !== base);
    for (const [j, { path, targetPath, targetUrl }] of (endpoints ?? []).entries()) {
      const at = ['apis', i, 'endpoints', j];
      yield* foreignSegments(path, [...at, 'path'], (fix) => `other calls get 404; write ${fix}`);
      yield* foreignSegments(
        targetPath ?? targetUrl ?? '',
        [...at, targetUrl ? 'targetUrl' : 'targetPath'],
        (fix) => `the upstream gets that text; write ${fix}`,
      );
      if (repeatsBase && j === 0) {
        const message = `it follows the base path, so callers must write ${base}${path}; write ${path.slice(base.length)}`;
        yield { path: [...at, 'path'], message };
      }
    }
  }
}
