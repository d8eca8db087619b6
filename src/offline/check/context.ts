import type { Environment } from '../../config/environment.js';
import { didYouMean, type Fault, type FieldPath } from '../../config/fault.js';
import type { Limits } from '../../config/limits.js';
import type { Api } from '../../config/schema/api.js';
import type { Credential } from '../../config/schema/credential.js';
import type { Product } from '../../config/schema/document.js';
import type { Policy } from '../../config/schema/metering.js';
import { gatherSecrets } from '../../config/secrets.js';
import type { Expression } from '../../expression/expression.js';

export interface CheckOptions {
  /** The variables that the configuration may read. */
  variables: Record<string, string>;
  /** The folder of a served file. Without it the configuration is a managed one, and `{file:}` is refused. */
  baseDir?: string;
  limits: Limits;
  /** Whether the stored configuration already holds this text, which makes its `onceAccepted` fault a warning. */
  alreadyStored?: (text: string) => boolean;
}

/** What can be referred to, by id. An item whose own shape is wrong is known by its id alone. */
export interface Index {
  apis: Map<string, Api | undefined>;
  products: Map<string, Product | undefined>;
  policies: Map<string, Policy | undefined>;
  credentials: Map<string, Credential | undefined>;
}

export interface PlacedExpression {
  expression: Expression;
  path: FieldPath;
}

const NOUNS = { apis: 'API', products: 'product', policies: 'policy', credentials: 'credential' };

/** Collects what the checks of one configuration find. */
export class Findings {
  readonly faults: Fault[] = [];
  readonly warnings: Fault[] = [];
  /** Those that compiled, for the review. */
  readonly expressions: PlacedExpression[] = [];
  readonly environment: Environment;

  constructor(
    readonly options: CheckOptions,
    readonly index: Index,
  ) {
    this.environment = { variables: options.variables, files: Object.create(null) };
  }

  fault(path: FieldPath, message: string): void {
    this.faults.push({ path, message });
  }

  add(faults: readonly Fault[]): void {
    for (const fault of faults) {
      const tolerated = fault.onceAccepted !== undefined && this.options.alreadyStored?.(fault.onceAccepted);
      (tolerated ? this.warnings : this.faults).push(fault);
    }
  }

  refer(kind: keyof Index, id: string | undefined, path: FieldPath): void {
    const known = this.index[kind];
    if (id === undefined || known.has(id)) return;
    // Suggestions cost a pass over every id, which a flood of faults would multiply.
    this.fault(
      path,
      `there is no ${NOUNS[kind]} "${id}"${this.faults.length < 100 ? didYouMean(id, known.keys()) : ''}`,
    );
  }

  unique(names: readonly (string | undefined)[], path: FieldPath, field: string): void {
    const seen = new Set<string>();
    for (const [i, name] of names.entries()) {
      if (name === undefined) continue;
      if (seen.has(name)) this.fault([...path, i, field], `"${name}" is used twice`);
      seen.add(name);
    }
  }

  /** Whether every secret in `part` can be read. */
  secrets(part: unknown, path: FieldPath): boolean {
    const faults = gatherSecrets(part, path, this.environment, this.options.baseDir);
    this.add(faults);
    return faults.length === 0;
  }
}
