// One node while it is being compiled: where its expressions, its credential and its faults are registered.
import { type Environment, reveal } from '../config/environment.js';
import { didYouMean, type FieldPath } from '../config/fault.js';
import type { Limits } from '../config/limits.js';
import type { Credential } from '../config/schema/credential.js';
import type { Secret } from '../config/schema/fields.js';
import { compile } from '../expression/compile.js';
import {
  CompileError,
  type Destination,
  type Expression,
  type Read,
  type Result,
  touches,
} from '../expression/expression.js';
import { parseTemplate } from '../expression/template/parser.js';
import type { Vertex } from './graph.js';
import type { Findings } from './paths.js';
import type { References } from './references.js';
import type { Field } from './step.js';

export interface CheckOptions {
  credentials: ReadonlyMap<string, Credential>;
  limits: Limits;
  environment: Environment;
}

/** What the nodes of one workflow share while they are compiled. Paths start at the workflow. */
export interface Draft extends CheckOptions, Findings {
  deadlineMs: number;
  restParams: readonly string[];
  reads: { path: FieldPath; reads: readonly Read[] }[];
  /** The nodes whose body a later node sends on as it is. */
  passed: Set<Vertex>;
}

export class Site {
  readonly expressions: { field: FieldPath; expression: Expression }[] = [];

  constructor(
    readonly vertex: Vertex,
    readonly references: References,
    readonly draft: Draft,
  ) {}

  fault(field: FieldPath, message: string, offset?: number): void {
    this.draft.faults.push({ path: this.pathOf(field), message, ...(offset !== undefined && { offset }) });
  }

  warn(field: FieldPath, message: string): void {
    this.draft.warnings.push({ path: this.pathOf(field), message });
  }

  /** `at` is where `source` starts in the field's text. */
  template(field: FieldPath, source: string, destination: Destination, at = 0): Field<Result> {
    return this.expression(field, { language: 'template', source, destination }, at);
  }

  expression(field: FieldPath, spec: Expression['spec'], at = 0): Field<Result> {
    const { limits, restParams } = this.draft;
    try {
      const expression = compile({ ...spec, restParams, nodes: this.references.names }, limits);
      for (const { message, name, doubtful } of this.references.check(expression)) {
        if (doubtful) this.warn(field, message);
        else this.fault(field, message, at + Math.max(0, spec.source.indexOf(name)));
      }
      this.draft.reads.push({ path: this.pathOf(field), reads: expression.reads });
      const slot = this.expressions.push({ field, expression }) - 1;
      return (task) => task.results[slot];
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      this.fault(field, error.message, at + error.offset);
      return () => undefined;
    }
  }

  /** A template's fixed text and its `{{ }}`. One that cannot be parsed comes back whole, for `template` to report. */
  split(source: string): { text: string; offset: number; fixed: boolean }[] {
    try {
      let end = 0;
      return parseTemplate(source, this.references.names).map((part) => {
        const offset = end;
        end = typeof part === 'string' ? end + part.length : part.end;
        return { text: source.slice(offset, end), offset, fixed: typeof part === 'string' };
      });
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      return [{ text: source, offset: 0, fixed: false }];
    }
  }

  /** Whether an expression reads this part of the node's result. Nodes are compiled last to first, so all have been seen. */
  isRead(...place: string[]): boolean {
    return this.draft.reads.some(({ reads }) => touches(reads, 'nodes', this.vertex.node.id, ...place));
  }

  credential<Type extends Credential['type']>(
    id: string,
    types: readonly Type[],
  ): Extract<Credential, { type: Type }> | undefined {
    const { credentials } = this.draft;
    const found = credentials.get(id);
    if (found && types.includes(found.type as Type)) return found as Extract<Credential, { type: Type }>;
    this.fault(
      ['credential'],
      found
        ? `the credential "${id}" is of type ${found.type}; a ${this.vertex.node.type} needs ${types.join(' or ')}`
        : `no credential has the id "${id}"${didYouMean(id, credentials.keys())}`,
    );
    return undefined;
  }

  /** Undefined also for a secret that is missing, which the check of secrets reports. */
  reveal(secret: Secret | undefined): string | undefined {
    try {
      return secret && reveal(secret, this.draft.environment);
    } catch {
      return undefined;
    }
  }

  expectUrl(url: string | undefined, schemes: readonly string[]): void {
    if (url !== undefined && !schemes.some((scheme) => url.startsWith(`${scheme}://`)))
      this.fault(['credential'], `the credential's url must start with ${schemes.join(':// or ')}://`);
  }

  /** Faults the fields that an operation needs and lacks, and those it has no use for. */
  expectFields(operation: string, all: readonly string[], needs: readonly string[], takes: readonly string[]): void {
    for (const name of all) {
      const given = name in this.vertex.node;
      if (!given && needs.includes(name)) this.fault([], `${operation} needs "${name}"`);
      if (given && !needs.includes(name) && !takes.includes(name))
        this.fault([name], `${operation} takes no "${name}"`);
    }
  }

  private pathOf(field: FieldPath): FieldPath {
    return ['nodes', this.vertex.index, ...field];
  }
}
