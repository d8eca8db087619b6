// CORS settings that are valid, and under which a page still cannot make its calls.
import type { Fault } from '../../config/fault.js';
import type { Config } from '../../config/schema/document.js';

export function* reviewCors({ apis = [] }: Config): Generator<Fault> {
  for (const [i, { cors, auth = 'required', keyIn, endpoints }] of apis.entries()) {
    if (!cors) continue;
    const path = ['apis', i, 'cors'];
    for (const [j, origin] of cors.origins.entries()) {
      if (!/^wss?:/i.test(origin)) continue;
      const message =
        "an origin is the calling page's, so this matches none; write the page's http:// or https:// origin";
      yield { path: [...path, 'origins', j], message };
    }
    for (const [j, name] of (cors.headers ?? []).entries()) {
      if (name === '*' || !name.includes('*')) continue;
      const message =
        'a name has no wildcards, so browsers refuse the headers meant; list the names, or leave `headers` out';
      yield { path: [...path, 'headers', j], message };
    }
    const carriesKey = cors.headers?.some((name) => /^(\*|authorization|x-api-key|x-client-id)$/i.test(name));
    if (auth === 'required' && !keyIn && carriesKey === false) {
      const message = "a page cannot send a caller's key, so browsers refuse its calls; add Authorization or X-API-Key";
      yield { path: [...path, 'headers'], message };
    }
    const allowed = cors.methods?.map((method) => method.toUpperCase());
    // Browsers never ask about these three.
    const usable = ['GET', 'HEAD', 'POST', ...(allowed ?? [])];
    const isShut =
      endpoints?.length && endpoints.every(({ methods }) => methods?.every((method) => !usable.includes(method)));
    if (allowed && !allowed.includes('*') && isShut) {
      const message = 'no endpoint takes any of these, so browsers refuse every call; leave `methods` out';
      yield { path: [...path, 'methods'], message };
    }
  }
}
