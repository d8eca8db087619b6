import type { Api } from '../config/schema/api.js';
import { quote } from './quote.js';

/** Weir keeps from the backend a header or parameter that carried a token; this backend has always been sent it. */
export function forwardToken(auth: Api['auth']): Api['request'] {
  if (typeof auth !== 'object') return undefined;
  if (auth.query)
    return [{ action: 'replace', target: 'query', name: auth.query, js: `request.query[${quote(auth.query)}]` }];
  const argumentHeaders = Object.values((auth.type === 'authorizer' && auth.arguments) || {}).flatMap(
    (template) => /headers\['(authorization|x-api-key)'\]/i.exec(template)?.[1] ?? [],
  );
  const names = auth.type === 'authorizer' && auth.arguments ? argumentHeaders : [auth.header ?? 'Authorization'];
  return names.map((name) => ({
    action: 'replace',
    target: 'header',
    name,
    js: `request.headers[${quote(name.toLowerCase())}]`,
  }));
}
