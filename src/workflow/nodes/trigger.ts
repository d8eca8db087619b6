import { HeaderView, Parsed, QueryView } from '../../expression/scope.js';
import { decompressed, isCompressed } from '../incoming.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

export function triggerNode(site: Site): Step<undefined> {
  const passed = site.draft.passed.has(site.vertex);
  const { bodyBytes } = site.draft.limits;
  return {
    input: () => undefined,
    run(_, { call }) {
      const { method, path, query, headers, body } = call.scope.request;
      const result = {
        method,
        path,
        headers: new HeaderView(headers),
        params: call.scope.params,
        query: new QueryView(query),
        body: body && !body.isEmpty ? new Parsed(body) : null,
      };
      const message = { headers, body: call.bytes ?? body?.text ?? '', side: 'request' as const };
      if (!passed || !isCompressed(message)) return { result, message };
      return decompressed(message, bodyBytes).then((plain) => ({ result, message: plain }));
    },
  };
}
