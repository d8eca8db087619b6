import { type Alias, type Document, isAlias, type Node, visit } from 'yaml';

const known = new WeakMap<Document, Map<Alias, Node | undefined>>();

/** What each alias stands for, from one pass: the library walks the whole document for each. */
export function aliasesOf(yaml: Document): ReadonlyMap<Alias, Node | undefined> {
  const aliases = known.get(yaml) ?? new Map();
  if (!known.has(yaml)) {
    const anchors = new Map<string | undefined, Node>();
    visit(yaml, {
      Node: (_, node) =>
        void (isAlias(node) ? aliases.set(node, anchors.get(node.source)) : anchors.set(node.anchor, node)),
    });
    known.set(yaml, aliases);
  }
  return aliases;
}

export const resolved = (node: unknown, yaml: Document): unknown => (isAlias(node) ? aliasesOf(yaml).get(node) : node);
