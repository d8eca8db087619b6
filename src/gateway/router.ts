// Two tries: base paths, and each API's endpoints. Literals are compared decoded, so no spelling of a path slips
// past the endpoint that should have served it.
import { parsePattern, type Segment } from '../http/path-pattern.js';
import { percentDecode } from '../http/query.js';

export interface Routable {
  /** Undefined for any. */
  readonly methods: readonly string[] | undefined;
}

export class PathNode<T> {
  readonly literals = new Map<string, PathNode<T>>();
  param: PathNode<T> | undefined;
  rest: PathNode<T> | undefined;
  readonly entries: T[] = [];

  /** The node for a pattern, made if need be. */
  descend(segments: readonly Segment[]): PathNode<T> {
    const [first, ...others] = segments;
    if (!first) return this;
    if (!('literal' in first)) {
      const kind = 'param' in first ? 'param' : 'rest';
      this[kind] ??= new PathNode();
      return this[kind].descend(others);
    }
    const child = this.literals.get(first.literal) ?? new PathNode<T>();
    this.literals.set(first.literal, child);
    return child.descend(others);
  }
}

export const baseSegments = (basePath: string): Segment[] => parsePattern(basePath.replace(/(?<=.)\/+$/, ''));

function segmentEnd(path: string, start: number): number {
  const slash = path.indexOf('/', start + 1);
  return slash < 0 ? path.length : slash;
}

/** Of the entries that `serves` takes, the one with the longest base path, and where that ends in `path`. */
export function matchBase<T>(
  root: PathNode<T>,
  path: string,
  serves?: (entry: T) => unknown,
): { entry: T; end: number } | undefined {
  let entry: T | undefined;
  let end = 0;
  let node: PathNode<T> | undefined = root;
  for (let at = 0; node; ) {
    const here = node.entries[0];
    if (here && (!serves || serves(here))) {
      entry = here;
      end = at;
    }
    if (at === path.length || node.literals.size === 0) break;
    const next = segmentEnd(path, at);
    node = node.literals.get(percentDecode(path.slice(at + 1, next)));
    at = next;
  }
  return entry && { entry, end };
}

/** Looks for the most specific endpoint that serves a method. */
export class Search<T extends Routable> {
  /** The raw parameters of the endpoint found, in order; undefined for a `{rest*}` that took nothing, not even a slash. */
  readonly values: (string | undefined)[] = [];
  /** Endpoints whose path matched but whose methods did not. */
  passed: T[] | undefined;

  constructor(
    private readonly path: string,
    private readonly method: string,
  ) {}

  find(root: PathNode<T>): T | undefined {
    return (this.path === '/' ? this.choose(root) : undefined) ?? this.visit(root, 0);
  }

  private visit(node: PathNode<T>, at: number): T | undefined {
    const { path } = this;
    if (at === path.length) return this.choose(node) ?? this.capture(node.rest, undefined, at);
    const end = segmentEnd(path, at);
    const segment = path.slice(at + 1, end);
    const literal = node.literals.size ? node.literals.get(percentDecode(segment)) : undefined;
    return (
      (literal && this.visit(literal, end)) ??
      (segment ? this.capture(node.param, segment, end) : undefined) ??
      (node.rest && this.capture(node.rest, path.slice(at + 1), path.length))
    );
  }

  private capture(node: PathNode<T> | undefined, value: string | undefined, end: number): T | undefined {
    if (!node) return undefined;
    this.values.push(value);
    const found = this.visit(node, end);
    if (!found) this.values.pop();
    return found;
  }

  private choose({ entries }: PathNode<T>): T | undefined {
    const found =
      serving(entries, this.method) ??
      (this.method === 'HEAD' ? serving(entries, 'GET') : undefined) ??
      entries.find(({ methods }) => !methods);
    if (!found && entries.length) this.passed = [...(this.passed ?? []), ...entries];
    return found;
  }
}

function serving<T extends Routable>(entries: T[], method: string): T | undefined {
  for (const entry of entries) if (entry.methods?.includes(method)) return entry;
  return undefined;
}

export function allowedMethods(entries: readonly Routable[]): string[] {
  const methods = entries.flatMap((entry) => entry.methods ?? []);
  return [...new Set(methods.flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : method)))];
}
