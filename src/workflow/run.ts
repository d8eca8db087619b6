// What the gateway's pipeline sees of a workflow.
import type { Language } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import type { Reply } from '../http/exchange.js';
import type { HeaderList } from '../http/headers.js';
import type { BufferedCall } from './buffered.js';

export interface CompiledWorkflow {
  /** The request's body must be buffered, and given as `bytes`. */
  readonly readsBody: boolean;
  /** An expression reads it too, so it must be text, given as `scope.request.body`. */
  readonly decodesBody: boolean;
  /** It has a `proxy_node`. */
  readonly proxies: boolean;
  run(call: WorkflowCall): WorkflowRun;
}

export interface WorkflowCall {
  /** The request after request rules; `trigger` is built from it. */
  scope: Scope;
  /** The request's body as it would be forwarded. Without it, `scope.request.body` is passed on as text. */
  bytes?: Buffer;
  /** The endpoint's ordinary forwarding, buffered. */
  proxy(): BufferedCall;
  /** Results by node id. When set, no service is contacted. */
  canned?: Record<string, unknown>;
  onNode?(report: NodeReport): void;
  onStart?(node: { id: string; type: string }): NodeSpan;
}

/** A node's part in a trace. */
export interface NodeSpan {
  /** For the requests that the node makes. */
  headers: HeaderList;
  end(failure?: string): void;
}

export interface WorkflowRun {
  /** Rejects with a Problem, also on `abort`. */
  readonly reply: Promise<Reply>;
  abort(): void;
  /** A backend or service was reached, or the workflow answered without needing one. */
  readonly reached: boolean;
}

/** What one node did, as plain JSON that holds no credential. */
export interface NodeReport {
  id: string;
  type: string;
  outcome: 'done' | 'skipped' | 'failed';
  input: unknown;
  output: unknown;
  note?: string;
  expressions: { role: string; language: Language; tier: 'compiled' | 'quickjs' | 'jq'; why: string }[];
}
