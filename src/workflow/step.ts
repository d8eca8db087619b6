// The one shape every node type compiles to. The runner evaluates a node's expressions; the node only sees their results.
import { asBody, type Body } from '../body/body.js';
import type { Side } from '../body/encoding.js';
import type { Result } from '../expression/expression.js';
import { type NodeValue, Parsed } from '../expression/scope.js';
import type { Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import type { Network } from '../upstream/network.js';
import type { Connections } from './connections.js';
import type { NodeSpan, WorkflowCall } from './run.js';

export interface Message {
  headers: HeaderList;
  /** Bytes in the charset that the headers declare, or text. Not compressed, if any node has a use for it. */
  body: Buffer | string;
  side: Side;
}

export interface Outcome {
  /** What later nodes read under the node's id. */
  result: NodeValue;
  /** The edges to follow: those with this label, or with none. */
  branch?: string;
  /** The result as a body to send on, so that passing it along costs no parsing and changes no byte. */
  json?: string | Body;
  message?: Message;
  /** Ends the workflow. */
  reply?: Reply;
}

/** What a node has in flight. */
export interface Work {
  readonly reached: boolean;
  abort(): void;
}

export interface Outside {
  network: Network;
  connections: Connections;
}

/** One node's part in one call. */
export interface Task {
  readonly call: WorkflowCall;
  readonly outside: Outside;
  /** Of the nodes that have run, by their place in the workflow's list. */
  readonly outcomes: readonly (Outcome | undefined)[];
  /** Of the node's expressions, in the order they were compiled. */
  readonly results: readonly Result[];
  /** Set by a node that goes to the network. */
  work: Work | undefined;
  readonly span: NodeSpan | undefined;
}

/** Gives one field's value for a call. */
export type Field<T> = (task: Task) => T;

export interface Step<Input = unknown> {
  input(task: Task): Input;
  run(input: Input, task: Task): Outcome | Promise<Outcome>;
  /** The input as plain JSON for a report, where it is not that already. */
  show?(input: Input): unknown;
  /** The outcome that a test's canned value stands for, where that is not `{output}`. */
  canned?(value: unknown): Promise<Outcome>;
}

export function outputOf(json: string | Body, branch?: string): Outcome {
  return { result: { output: new Parsed(asBody(json)) }, branch, json };
}

/** A fault in the workflow or in what it was given; `reason` goes to the log only. */
export const failure = (reason: string): Problem => new Problem('workflow_failed', 'The workflow failed.', { reason });

/** A value that may not be used where it was put. It most likely came from the caller, who is told so. */
export const refusal = (detail: string): Problem => new Problem('invalid_request', detail);

/** A failure that a service gave a code of its own, such as an SQLSTATE. */
export class ServiceProblem extends Problem {
  serviceCode: string | undefined;
}

/** `code` and `message` are fit for callers, and are all that a default body shows. */
export function errorOutcome(problem: Problem): Outcome {
  const shown = { code: problem.code, message: problem.detail };
  const serviceCode = (problem instanceof ServiceProblem && problem.serviceCode) || null;
  return {
    result: { error: { ...shown, status: problem.status, cause: problem.reason ?? problem.detail, serviceCode } },
    branch: 'error',
    json: JSON.stringify({ error: shown }),
  };
}
