import type { Limits } from '../config/limits.js';
import type { Config } from '../config/schema/document.js';
import { checkFile } from '../offline/check-file.js';
import type { ExplainOptions } from '../offline/explain/rehearse.js';
import { Pool } from '../pool/pool.js';

/** Gives `work` a checked file and what is needed to rehearse calls on it. */
export async function withFile(
  file: string,
  limits: Limits,
  work: (config: Config, options: ExplainOptions) => Promise<void>,
) {
  const { config, environment } = checkFile(file, limits);
  const pool = new Pool({ limits, threads: 1 });
  try {
    await work(config, { environment, limits, pool });
  } finally {
    await pool.close();
  }
}
