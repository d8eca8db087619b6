import type { Environment } from './environment.js';
import type { Client, Config } from './schema/document.js';

/** A client with what its account adds: `limits` includes those that it set for itself. */
export interface ServedClient extends Client {
  /** For each limit that it set for itself, the highest that it may set. */
  ceilings?: Record<string, number>;
  /** An invoice is unpaid past the days of grace. */
  overdue?: true;
}

/** A checked change of configuration, as the supervisor sends it to its workers. */
export interface ConfigUpdate {
  revision: number;
  environment: Environment;
  /** Everything but the clients. Left out when only clients changed, so that nothing is recompiled. */
  catalog?: Omit<Config, 'clients'>;
  /** With `all`, `put` is the whole list. Left out when no client changed. */
  clients?: { all?: boolean; put: ServedClient[]; remove?: string[] };
}
