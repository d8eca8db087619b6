// A node's URL. The template language keeps a call's values out of its scheme, host and port.
import { splitTarget } from '../http/query.js';
import type { Site } from './site.js';
import type { Field } from './step.js';

export interface Target {
  origin: string;
  path: string;
  query: string | undefined;
}

const FIELD = ['url'];
const VARIABLE = /^\{\{\s*env\.(\w+)\s*\}\}$/;
const ORIGIN = /^[^/]*\/\/[^/?]*/;
const EXPECTED = 'an http:// or https:// URL with no user name, password or fragment';

const isCallable = (url: string) => /^https?:\/\/[^/?#@\\]+([/?][^#]*)?$/i.test(url) && URL.canParse(url);

/** The URL up to its first value that is not a plain variable; undefined where that may still be part of the origin. */
function knownStart(site: Site, source: string): string | undefined {
  let start = '';
  for (const { text, fixed } of site.split(source)) {
    const name = VARIABLE.exec(text)?.[1];
    const value = fixed ? text : name && site.reveal({ env: name });
    if (value === undefined) return /^[^:]*\/|\/\/.*[/?]/.test(start) ? start : undefined;
    start += value;
  }
  return start;
}

export function urlField(site: Site, source: string): Field<Target> {
  const rendered = site.template(FIELD, source, 'url');
  const start = knownStart(site, source);
  if (start !== undefined && !isCallable(start)) site.fault(FIELD, `expected ${EXPECTED}`);
  let checked: string | undefined;
  return (task) => {
    const url = rendered(task) as string;
    const origin = ORIGIN.exec(url)?.[0] ?? '';
    if (origin !== checked && !isCallable(origin)) throw new Error(`"url" must give ${EXPECTED}`);
    checked = origin;
    const [path, query] = splitTarget(url.slice(origin.length));
    return { origin, path: path || '/', query };
  };
}
