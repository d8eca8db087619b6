import { type Document, isMap, isNode, isScalar, isSeq, type Scalar } from 'yaml';
import { resolved } from './aliases.js';
import type { Fault } from './fault.js';

export interface Position {
  line: number;
  column: number;
}

export function positionAt(text: string, offset: number): Position {
  let line = 1;
  let start = 0;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', start)) {
    line++;
    start = at + 1;
  }
  return { line, column: offset - start + 1 };
}

/** Quotes, escapes and indentation only add characters, so the value is found by walking both texts together. */
function offsetInScalar(scalar: Scalar, text: string, offset: number): number {
  const [start = 0, end = 0] = scalar.range ?? [];
  const value = String(scalar.value);
  const block = scalar.type === 'BLOCK_LITERAL' || scalar.type === 'BLOCK_FOLDED';
  let at = block ? text.indexOf('\n', start) : scalar.type === 'PLAIN' ? start : start + 1;
  let found = start;
  for (let i = 0; i <= offset && i < value.length; i++) {
    const character = value[i] as string;
    if (/\s/.test(character)) continue;
    found = text.indexOf(character, at);
    if (found < 0 || found >= end) return start;
    at = found + 1;
  }
  return found;
}

/** Where a fault stands in the text; for a missing field, where its parent does. */
export function offsetOf(yaml: Document, text: string, fault: Fault): number {
  let node: unknown = yaml.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const [i, part] of fault.path.entries()) {
    node = resolved(node, yaml);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === part) : undefined;
    node = isSeq(node) ? node.items[Number(part)] : pair?.value;
    const shown = pair && (!isNode(node) || (fault.inKey && i === fault.path.length - 1)) ? pair.key : node;
    if (!isNode(shown)) return offset;
    offset = shown.range?.[0] ?? offset;
  }
  return isScalar(node) && fault.offset !== undefined ? offsetInScalar(node, text, fault.offset) : offset;
}
