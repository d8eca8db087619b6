import { LRUCache } from 'lru-cache';
import type { Limits } from '../config/limits.js';
import { compile } from '../expression/compile.js';
import type { Expression, ExpressionSpec } from '../expression/expression.js';

const caches = new WeakMap<Limits, LRUCache<string, Expression>>();

/** Compiles each distinct expression once per thread, however many rules, plans and reloads use it. */
export function compileOnce(spec: ExpressionSpec, limits: Limits): Expression {
  let cache = caches.get(limits);
  if (!cache) {
    cache = new LRUCache({ maxSize: 16 << 20, sizeCalculation: (_, key) => key.length + 1024 });
    caches.set(limits, cache);
  }
  const key = `${spec.language} ${spec.destination} ${spec.strictJson} ${spec.escape} ${spec.restParams ?? ''} ${spec.nodes ?? '.'} ${spec.source}`;
  let expression = cache.get(key);
  if (!expression) {
    expression = compile(spec, limits);
    cache.set(key, expression);
  }
  return expression;
}
