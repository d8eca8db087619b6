// Where the configuration lives: in the store, or in a served file.
import type { Environment } from '../../config/environment.js';
import type { Config } from '../../config/schema/document.js';
import type { ConfigUpdate } from '../../config/update.js';
import { Problem } from '../../http/problem.js';
import type { Call } from '../access.js';
import type { Effect } from '../edits/effects.js';
import type { ChangeSummary, Resource } from '../edits/kinds.js';
import type { Edit } from '../edits/review.js';
import type { ReportedFault } from '../refusals.js';
import { Snapshot } from './snapshot.js';

/** Says what to change, given the latest revision. It is asked again if another host gets in first. */
export type Plan = (snapshot: Snapshot) => Edit[] | Promise<Edit[]>;

export interface Result {
  /** The new revision; the present one after a dry run, or if nothing changed. */
  revision: number;
  changes: ChangeSummary[];
  warnings: ReportedFault[];
  /** Whose bill or access it changes. */
  effects: Effect[];
  /** What changed, by `kind/id`, secrets in clear. */
  written: ReadonlyMap<string, Resource | undefined>;
}

export interface Source {
  readonly snapshot: Snapshot;
  readonly environment: Environment;
  /** Resolves once all of it is live. */
  start(): Promise<void>;
  /** Catches up with other hosts, if the store can be reached. */
  refresh(): Promise<void>;
  /** Resolves once the change is stored, audited and live. */
  change(call: Call, plan: Plan): Promise<Result>;
  close(): Promise<void>;
}

export type ServedFile = () => { config: Config; environment: Environment; revision: number };

export const readOnly = () =>
  new Problem('conflict', 'this gateway serves a configuration file: edit the file, or run `weir serve` without one');

export function fileSource(served: ServedFile, apply: (update: ConfigUpdate) => Promise<void>): Source {
  const snapshots = new WeakMap<Config, Snapshot>();
  return {
    get snapshot() {
      const { config, revision } = served();
      const snapshot = snapshots.get(config) ?? Snapshot.of(config, revision);
      snapshots.set(config, snapshot);
      return snapshot;
    },
    get environment() {
      return served().environment;
    },
    start() {
      const { config, environment, revision } = served();
      const { clients = [], tests: _, ...catalog } = config;
      return apply({ revision, environment, catalog, clients: { all: true, put: clients } });
    },
    refresh: async () => {},
    change: () => Promise.reject(readOnly()),
    close: async () => {},
  };
}
