// What `weir explain`, `weir test`, the playground and the MCP tool get back. Plain JSON, with secrets masked.

export interface MessageView {
  /** `GET /path?query` or `200`. */
  line: string;
  headers: [name: string, value: string][];
  /** Decoded text. */
  body: string;
}

export interface ExpressionRun {
  /** `when`, `value` or `quantity`. */
  role: string;
  language: 'js' | 'jq' | 'template';
  tier: 'compiled' | 'quickjs' | 'jq';
  why: string;
}

export interface Step {
  phase: 'route' | 'identify' | 'validate' | 'admit' | 'request' | 'forward' | 'node' | 'response' | 'settle';
  /** Such as `product free: response[0] replace body`; for a node, its id. */
  title: string;
  outcome: 'done' | 'unchanged' | 'skipped' | 'failed';
  note?: string;
  expressions?: ExpressionRun[];
  /** What it gave to `console.log`. */
  logs?: string[];
  /** Lines of the message, each starting with `+`, `-` or a space. */
  diff?: string[];
  /** Of a workflow node. */
  input?: unknown;
  output?: unknown;
}

export interface Explanation {
  steps: Step[];
  request: MessageView;
  /** What went upstream, with the whole URL in `line`; null if nothing did. */
  upstream: MessageView | null;
  /** Every request that went out, since a workflow may make several. */
  sent: MessageView[];
  response: MessageView & { status: number };
  /** Units charged, by metric label. */
  usage: Record<string, number>;
}
