import { Document, isMap, isPair, isScalar, type Node, visit } from 'yaml';
import type { Config } from '../config/schema/document.js';

export type Format = 'yaml' | 'json';

/** What fits on a line at the depth of an endpoint's rule. */
const MAX_INLINE_LENGTH = 100;
/** These read better as a block, however short. */
const BLOCKS = new Set(['apis', 'endpoints', 'policies', 'request', 'response', 'parameters', 'nodes', 'properties']);
/** Lists that mean the same when absent. Elsewhere, as in `allow`, an empty list says something. */
const OPTIONAL_LISTS = ['request', 'response', 'parameters', 'claims'] as const;

function withoutEmptyLists(config: Config): unknown {
  const copy: Config = JSON.parse(JSON.stringify(config));
  for (const api of copy.apis ?? []) {
    for (const owner of [api, ...(api.endpoints ?? [])] as Record<string, unknown>[]) {
      for (const list of OPTIONAL_LISTS) if ((owner[list] as unknown[] | undefined)?.length === 0) delete owner[list];
    }
  }
  return copy;
}

export function printConfig(config: Config, format: Format): string {
  const data = withoutEmptyLists(config);
  if (format === 'json') return `${JSON.stringify(data, null, 2)}\n`;
  const document = new Document(data);
  visit(document, {
    Collection(_key, node, ancestors) {
      const parent = ancestors.at(-1);
      const name = isPair(parent) && isScalar(parent.key) ? String(parent.key.value) : '';
      const isEntity = isMap(node) && (node.has('basePath') || node.has('path') || node.has('version'));
      if (BLOCKS.has(name) || isEntity || !fitsOnALine(node)) return undefined;
      node.flow = true;
      return visit.SKIP;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

function fitsOnALine(node: Node): boolean {
  const text = JSON.stringify(node.toJSON());
  return text.length <= MAX_INLINE_LENGTH && !text.includes('\\n');
}
