// One call's way through a workflow. Nodes that need not wait run straight after one another, with no promise between them.
import type { Limits } from '../config/limits.js';
import type { Result } from '../expression/expression.js';
import type { NodeValue, Scope } from '../expression/scope.js';
import type { Reply } from '../http/exchange.js';
import { messageOf, Problem } from '../http/problem.js';
import type { Evaluator } from '../pool/evaluator.js';
import { InlineRunner } from '../pool/runner.js';
import { logSparingly } from '../telemetry/log.js';
import { cannedOutcome, Uncanned, unknownCanned } from './canned.js';
import type { PlannedNode } from './plan.js';
import { reportOf } from './report.js';
import type { WorkflowCall, WorkflowRun } from './run.js';
import { errorOutcome, failure, type Outcome, type Outside, type Task } from './step.js';

export interface Program {
  name: string;
  nodes: readonly PlannedNode[];
  trigger: PlannedNode;
  /** How many edges lead to each node. */
  waiting: readonly number[];
  deadlineMs: number;
  limits: Limits;
  evaluator: Evaluator;
  outside: Outside;
}

interface Running extends Task {
  readonly planned: PlannedNode;
  results: readonly Result[];
  input: unknown;
  /** When it times out, in milliseconds from the start of the run; undefined until it has had to wait. */
  due: number | undefined;
  over: boolean;
}

// setTimeout takes anything longer for 1 ms.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const timedOut = (reason: string) =>
  new Problem('upstream_timeout', 'The workflow did not finish in time.', { reason });

export class Runner implements WorkflowRun {
  readonly reply: Promise<Reply>;
  private resolve!: (reply: Reply) => void;
  private reject!: (problem: Problem) => void;
  private readonly scope: Scope;
  private readonly values: Record<string, NodeValue> = {};
  private readonly outcomes: (Outcome | undefined)[] = [];
  /** For each node, the edges to it that are still undecided, and whether any was followed. */
  private readonly waiting: number[];
  private readonly followed: boolean[] = [];
  /** The nodes that have had to wait, finished or not. */
  private readonly tasks: Running[] = [];
  /** Once a node has failed: the only response nodes that may still answer. */
  private rescuers: Set<number> | undefined;
  private unsettled: number;
  private readonly began = performance.now();
  private timer: NodeJS.Timeout | undefined;
  private timerDue = Number.POSITIVE_INFINITY;
  private answered = false;
  private over = false;
  /** One for all the nodes, so that a chain of them cannot add up to a long stall. */
  private readonly budget: InlineRunner;

  constructor(
    private readonly program: Program,
    private readonly call: WorkflowCall,
  ) {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    this.scope = { ...call.scope, nodes: this.values };
    this.budget = new InlineRunner(program.limits);
    this.waiting = program.waiting.slice();
    this.unsettled = program.nodes.length;
    const unknown = call.canned && unknownCanned(call.canned, program.nodes);
    if (unknown) this.giveUp(unknown);
    else this.start(program.trigger);
  }

  get reached(): boolean {
    let tried = false;
    for (const { work } of this.tasks) {
      if (work?.reached) return true;
      tried ||= work !== undefined;
    }
    return this.answered && !tried;
  }

  abort(): void {
    if (!this.over) this.giveUp(failure('the caller left'));
  }

  private stop(): void {
    this.over = true;
    clearTimeout(this.timer);
    for (const task of this.tasks) {
      if (task.over) continue;
      task.over = true;
      task.work?.abort();
      task.span?.end('stopped');
      this.call.onNode?.(reportOf(task.planned, task.input, 'stopped: the workflow had ended'));
    }
  }

  private start(planned: PlannedNode): void {
    const { call, outcomes } = this;
    const { evaluator, outside } = this.program;
    const results: (Result | Promise<Result>)[] = [];
    const task: Running = {
      planned,
      call,
      outside,
      outcomes,
      results: results as Result[],
      work: undefined,
      span: call.onStart?.(planned.node),
      input: undefined,
      due: undefined,
      over: false,
    };
    let pending = false;
    try {
      for (const expression of planned.expressions) {
        const result = evaluator.evaluate(expression, this.scope, this.budget);
        pending ||= result instanceof Promise;
        results.push(result);
      }
    } catch (error) {
      // What is already in the pool may fail too, with nobody left to hear it.
      if (pending) void Promise.allSettled(results);
      this.fail(task, error);
      return;
    }
    if (!pending) {
      this.act(task);
      return;
    }
    this.watch(task);
    Promise.all(results).then(
      (values) => {
        task.results = values;
        if (!task.over) this.act(task);
      },
      (error) => this.fail(task, error),
    );
  }

  private act(task: Running): void {
    const { planned } = task;
    let outcome: Outcome | Promise<Outcome>;
    try {
      task.input = planned.step.input(task);
      outcome = (this.call.canned && cannedOutcome(planned, task)) ?? planned.step.run(task.input, task);
    } catch (error) {
      this.fail(task, error);
      return;
    }
    if (outcome instanceof Promise) {
      this.watch(task);
      outcome.then(
        (value) => this.finish(task, value),
        (error) => this.fail(task, error),
      );
    } else this.finish(task, outcome);
  }

  private finish(task: Running, outcome: Outcome): void {
    if (task.over) return;
    task.over = true;
    task.span?.end();
    this.call.onNode?.(reportOf(task.planned, task.input, outcome));
    if (!outcome.reply) {
      this.settle(task.planned, outcome);
      return;
    }
    this.answered = true;
    this.stop();
    this.resolve(outcome.reply);
  }

  private fail(task: Running, error: unknown): void {
    if (task.over) return;
    // A backend's own time-out can be heard before the deadline's timer, and must not lead to an error branch.
    if (task.due !== undefined && this.endIfLate(performance.now() - this.began)) return;
    task.over = true;
    const { planned } = task;
    const problem = error instanceof Problem ? error : failure(messageOf(error));
    const node = `node "${planned.node.id}"`;
    const reason = `${node}: ${messageOf(problem)}`;
    task.span?.end(problem.code);
    this.call.onNode?.(reportOf(planned, task.input, problem));
    if (planned.rescuers.length === 0 || problem instanceof Uncanned) {
      const { code, detail, headers } = problem;
      // A program's or a database's own words may quote a message.
      const summary = code === 'workflow_failed' || code === 'invalid_request' ? `${node}: ${detail}` : undefined;
      this.giveUp(new Problem(code, detail, { headers, reason, summary }));
      return;
    }
    if (!this.call.canned) {
      const fields = {
        endpoint: this.program.name,
        requestId: this.scope.context.requestId,
        code: problem.code,
        reason,
      };
      logSparingly(
        'warn',
        `workflow ${this.program.name} ${planned.node.id}`,
        fields,
        'a workflow took an error branch',
      );
    }
    this.rescuers = new Set([...(this.rescuers ?? []), ...planned.rescuers]);
    this.settle(planned, errorOutcome(problem));
  }

  /** Decides a node's edges, and starts or skips each node whose last undecided edge that was. */
  private settle({ index, node, outgoing }: PlannedNode, outcome: Outcome | undefined): void {
    if (outcome) {
      this.outcomes[index] = outcome;
      this.values[node.id] = outcome.result;
      if (node.type === 'http_trigger') this.values.trigger = outcome.result;
    }
    for (const edge of outgoing) {
      const to = edge.to.index;
      if (outcome && edge.branch === outcome.branch) this.followed[to] = true;
      if (--(this.waiting[to] as number) === 0) this.release(this.program.nodes[to] as PlannedNode);
      if (this.over) return;
    }
    if (--this.unsettled === 0) this.giveUp(failure('the branches that were taken lead to no response_node'));
  }

  private release(planned: PlannedNode): void {
    // Without this, a join that lost one input to a failure would race the error branch for the answer.
    const overruled = planned.node.type === 'response_node' && this.rescuers?.has(planned.index) === false;
    if (this.followed[planned.index] && !overruled) {
      this.start(planned);
      return;
    }
    const why = this.followed[planned.index] ? 'an error branch answers instead' : 'no edge to it was followed';
    this.call.onNode?.(reportOf(planned, undefined, why));
    this.settle(planned, undefined);
  }

  private giveUp(problem: Problem): void {
    this.stop();
    this.reject(problem);
  }

  /** Puts a node that has to wait under the run's one timer. */
  private watch(task: Running): void {
    if (task.due !== undefined) return;
    this.tasks.push(task);
    const elapsed = performance.now() - this.began;
    task.due = elapsed + task.planned.timeoutMs;
    this.wakeBy(task.due, elapsed);
  }

  private wakeBy(time: number, elapsed: number): void {
    const due = Math.min(time, this.program.deadlineMs);
    if (due >= this.timerDue) return;
    clearTimeout(this.timer);
    this.timerDue = due;
    this.timer = setTimeout(() => this.wake(), Math.min(Math.max(1, Math.ceil(due - elapsed)), LONGEST_TIMER_MS));
  }

  private get unfinished(): Running[] {
    return this.tasks.filter((task) => !task.over);
  }

  private endIfLate(elapsed: number): boolean {
    const { deadlineMs } = this.program;
    if (elapsed < deadlineMs) return false;
    const ids = this.unfinished.map(({ planned }) => `"${planned.node.id}"`).join(', ');
    this.giveUp(timedOut(`the deadline of ${deadlineMs} ms passed while waiting for ${ids}`));
    return true;
  }

  private wake(): void {
    const elapsed = performance.now() - this.began;
    this.timerDue = Number.POSITIVE_INFINITY;
    if (this.endIfLate(elapsed)) return;
    for (const task of this.unfinished) {
      if (task.over) continue;
      if ((task.due as number) > elapsed) this.wakeBy(task.due as number, elapsed);
      else {
        task.work?.abort();
        this.fail(task, timedOut(`no result in ${task.planned.timeoutMs} ms`));
      }
    }
  }
}
