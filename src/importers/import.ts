import { formatPath } from '../config/fault.js';
import type { SourceDocument } from '../config/load.js';
import type { Api } from '../config/schema/api.js';
import type { Config } from '../config/schema/document.js';
import type { Policy } from '../config/schema/metering.js';
import { messageOf } from '../http/problem.js';
import { repair } from './repair.js';
import { SourceError } from './source.js';

/** What the user says about any import, in place of what the file does. */
export interface Overrides {
  id?: string;
  basePath?: string;
}

/** Adds to `notes` each thing that it cannot carry over. Throws SourceError. */
export type Importer = (document: unknown, notes: Set<string>) => { api: Api; policies?: Policy[] };

/** A configuration that passes `weir check`. `name` is the file's, for errors. */
export function importDocument(
  source: SourceDocument,
  name: string,
  importer: Importer,
  { id, basePath }: Overrides,
): { config: Config; notes: string[] } {
  const notes = new Set<string>();
  try {
    const { api, policies } = importer(source.value, notes);
    api.id = id ?? api.id;
    api.basePath = basePath ?? api.basePath;
    // Named after its API, so that several imports can be put in one file.
    for (const policy of policies ?? []) api.policy = policy.id = `${api.id}-${policy.id}`;
    const config: Config = { version: 1, apis: [api], policies };
    repair(config, api, notes);
    return { config, notes: [...notes] };
  } catch (error) {
    if (!(error instanceof SourceError)) throw new Error(`${name}: ${messageOf(error)}`, { cause: error });
    const { line, column } = source.locate(error);
    throw new Error(
      `${name}:${line}:${column}: ${error.path.length ? `${formatPath(error.path)}: ` : ''}${error.message}`,
    );
  }
}
