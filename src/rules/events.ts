// Applies `target: event` rules to a stream, event by event and in order.
import { Transform, type TransformCallback } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Body } from '../body/body.js';
import { declaredCharset, knowsCharset, readText, writeText } from '../body/charset.js';
import { oneLine, readEvent, withData } from '../body/events/event.js';
import { type EventFormat, FrameSplitter } from '../body/events/frames.js';
import { ExpressionError } from '../expression/expression.js';
import { headerValue } from '../http/headers.js';
import { messageOf, Problem } from '../http/problem.js';
import type { Pool } from '../pool/pool.js';
import type { Verdict } from '../pool/question.js';
import { addLogs, catchLogs, type Draft } from './draft.js';
import type { Edit } from './edit.js';
import { noteError, noteTier } from './outcome.js';
import type { Step } from './step.js';

// One chunk can hold thousands of events, and other calls get a turn between them.
const TURN_MS = 2;

const UNCONDITIONAL: Verdict = { applies: true, result: undefined, error: undefined, handovers: undefined };

function asUtf8(frame: Buffer, contentType: string): Buffer {
  const read = readText([frame], contentType);
  if (typeof read === 'string')
    throw new Problem('upstream_invalid', `An event from the upstream is not valid ${read}.`);
  return read.body.bytes;
}

/** On a failure its output ends early, after the events before that, and `problem` says why. */
export class EventEditor extends Transform {
  problem: Problem | undefined;
  readonly format: EventFormat;
  /** The Content-Type, if it declares a charset that is not UTF-8. */
  private readonly foreignType: string | undefined;
  private readonly frames: FrameSplitter;
  private readonly indexes: readonly number[];
  /** Undefined stands for an event that is over the limit. */
  private waiting: (Buffer | undefined)[] = [];

  constructor(
    private readonly rules: Edit,
    private readonly pool: Pool,
    isDecoded = false,
  ) {
    super();
    const { format, steps } = rules.draft.events as NonNullable<Draft['events']>;
    this.format = format;
    const type = headerValue(rules.scope.response?.headers ?? [], 'content-type') ?? '';
    const declared = declaredCharset(type) ?? 'utf-8';
    const isOther = format === 'ndjson' && !isDecoded && declared !== 'utf-8' && knowsCharset(declared);
    this.foreignType = isOther ? type : undefined;
    this.indexes = steps;
    this.frames = new FrameSplitter(format, pool.limits.bodyBytes, {
      onFrame: (frame) => this.waiting.push(frame),
      onTooLong: () => this.waiting.push(undefined),
    });
  }

  override _transform(chunk: Buffer, _encoding: string, next: TransformCallback): void {
    this.frames.write(chunk);
    this.editWaiting(next);
  }

  override _flush(next: TransformCallback): void {
    this.frames.end();
    this.editWaiting(next);
  }

  private async editWaiting(next: TransformCallback): Promise<void> {
    let out: Buffer[] = [];
    const pass = () => {
      if (out.length) this.push(out.length === 1 ? out[0] : Buffer.concat(out));
      out = [];
    };
    let turnEnds = performance.now() + TURN_MS;
    try {
      for (const frame of this.waiting.splice(0)) {
        if (this.destroyed) return;
        const edited = await this.edit(frame);
        if (edited.length) out.push(edited);
        if (performance.now() < turnEnds) continue;
        pass();
        await nextTurn();
        turnEnds = performance.now() + TURN_MS;
      }
      pass();
      next();
    } catch (error) {
      pass();
      this.problem = Problem.of(error);
      this.push(null);
    }
  }

  private async edit(frame: Buffer | undefined): Promise<Buffer> {
    const {
      rules: { steps, scope, contents, draft },
      pool,
    } = this;
    if (!frame) {
      const detail = `An event from the upstream is over the limit of ${pool.limits.bodyBytes} bytes for one that is read.`;
      throw new Problem('upstream_invalid', detail);
    }
    const { format, foreignType: type } = this;
    // Server-sent events are always UTF-8; NDJSON may declare otherwise.
    const utf8 = type ? asUtf8(frame, type) : frame;
    const event = readEvent(utf8, format);
    // An event with empty data is a heartbeat.
    if (!event?.data) return frame;
    let body = new Body(event.data);
    for (const index of this.indexes) {
      const step = steps[index] as Step;
      scope.event = { body, name: event.name };
      const report = draft.reports?.[index];
      const logs = report && catchLogs(scope);
      // A stream has one event in the pool at most, so it need never be refused there.
      const asked = step.when || step.value ? pool.ask([step], scope, contents, true) : [UNCONDITIONAL];
      const data = this.outcome(index, (asked instanceof Promise ? await asked : asked)[0] as Verdict);
      if (report) addLogs(report, logs);
      if (data === null) return withData(frame, this.format, undefined);
      if (data !== undefined) body = new Body(data);
    }
    if (body.text === event.data) return frame;
    const edited = withData(utf8, format, body.text);
    const bytes = type
      ? writeText(edited.toString(), { charset: declaredCharset(type) as string, bom: false })
      : edited;
    if (bytes) return bytes;
    throw new Problem('expression_failed', "A rule's result cannot be written in the stream's charset.");
  }

  /** The event's new data; null removes it, and undefined leaves it as it is. */
  private outcome(index: number, verdict: Verdict): string | null | undefined {
    const { applies, result, error, errorKind, handovers } = verdict;
    const { steps, draft } = this.rules;
    const step = steps[index] as Step;
    const report = draft.reports?.[index];
    if (report) {
      for (const role of applies ? (['when', 'value'] as const) : (['when'] as const))
        noteTier(report, role, handovers?.[role], !handovers);
      report.events ??= { seen: 0, changed: 0 };
      report.events.seen++;
    }
    try {
      if (error !== undefined) throw new ExpressionError(error, errorKind);
      if (!applies) return undefined;
      const text = step.value ? String(result) : (step.literals[0] ?? null);
      const data = text !== null && this.format === 'ndjson' ? oneLine(text) : text;
      if (report?.events) report.events.changed++;
      return data;
    } catch (thrown) {
      const fault = thrown instanceof ExpressionError ? thrown : new ExpressionError(messageOf(thrown));
      const failure = noteError(draft, index, step, fault);
      if (failure) throw new Problem('expression_failed', 'A rule could not be applied to an event.', failure);
      return undefined;
    }
  }
}
