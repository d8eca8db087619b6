// Which of the APIs that share a base path serves a host.
import type { Api } from '../config/schema/api.js';
import type { Segment } from '../http/path-pattern.js';
import type { PathNode } from './router.js';

/** In lower case, with no port. */
export const hostOf = (authority: string | undefined): string => authority?.replace(/:\d*$/, '').toLowerCase() ?? '';

/** For comparing: with no final dot either. */
export function hostName(authority: string | undefined): string {
  const host = hostOf(authority);
  return host.endsWith('.') ? host.slice(0, -1) : host;
}

/** Stands for every host, in an API with no `hosts`. */
const ANY = '*';

export const hostPatterns = ({ hosts }: Api): string[] => hosts?.map((host) => host.toLowerCase()) ?? [ANY];

export class ByHost<T> {
  private readonly named = new Map<string, T>();
  private any: T | undefined;

  /** Gives back the entry that already has this pattern, and then keeps that one. */
  add(pattern: string, entry: T): T | undefined {
    const rival = pattern === ANY ? this.any : this.named.get(pattern);
    if (rival) return rival;
    if (pattern === ANY) this.any = entry;
    else this.named.set(pattern, entry);
    return undefined;
  }

  /** An exact host, else the longest wildcard, else the entry for any. */
  find(caller: { readonly authority: string | undefined }): T | undefined {
    if (this.named.size === 0) return this.any;
    const host = hostName(caller.authority);
    let found = this.named.get(host);
    for (let dot = host.indexOf('.', 1); !found && dot > 0; dot = host.indexOf('.', dot + 1))
      found = this.named.get(`*${host.slice(dot)}`);
    return found ?? this.any;
  }
}

export function hostsAt<T>(root: PathNode<ByHost<T>>, segments: readonly Segment[]): ByHost<T> {
  const { entries } = root.descend(segments);
  entries[0] ??= new ByHost();
  return entries[0];
}

/** A Host under which a call reaches this API: `preferred` if it serves that, else one of its own. */
export function authorityFor(api: Api, preferred: string): string {
  const hosts = new ByHost<Api>();
  const patterns = hostPatterns(api);
  for (const pattern of patterns) hosts.add(pattern, api);
  if (hosts.find({ authority: preferred })) return preferred;
  return patterns.find((pattern) => !pattern.startsWith('*')) ?? `api${patterns[0]?.slice(1)}`;
}
