// A message while its rules run. Plain data, so that an edit can move to a pool thread and back.
import type { BodyForm } from '../body/encoding.js';
import type { EventFormat } from '../body/events/frames.js';
import type { Scope } from '../expression/scope.js';
import type { HeaderList } from '../http/headers.js';

export interface Snapshot {
  status: number | undefined;
  path: string;
  query: string | undefined;
  headers: HeaderList;
  /** Undefined while the body is still the original. */
  body: string | undefined;
}

/** What one rule did, for `explain`. */
export interface StepReport {
  outcome: 'done' | 'skipped' | 'failed';
  tiers: { [role in 'when' | 'value']?: { handover: string | undefined; inline: boolean } };
  error?: string;
  after?: Snapshot;
  /** What it gave to `console.log`. */
  logs?: string[];
  /** Of an event rule: how many it was asked about, and applied to. */
  events?: { seen: number; changed: number };
}

/** Each names the rule. Only `reason` may quote what it read or threw. */
export interface Failure {
  reason: string;
  summary: string;
}

export interface Draft {
  /** Set once a rule has replaced it. */
  status: number | undefined;
  headers: HeaderList;
  path: string;
  query: string | undefined;
  /** Undefined while a body of unknown length has shown neither a byte nor its end. */
  hasBody: boolean | undefined;
  replaced: boolean;
  /** How the original body was written, once it has been replaced. */
  form: BodyForm | undefined;
  /** The rule to run next, and whether its condition has already been found true. */
  next: number;
  conditionHeld: boolean;
  compiledRuns: number;
  slowRuns: number;
  /** Why a rule failed the call, and why any were left out under `onError: skip`. */
  failure: Failure | undefined;
  skipped: string[] | undefined;
  /** The rule failed because this message's body is not what this says, such as `valid JSON`. */
  bodyIsNot: string | undefined;
  /** The rule at `next` refuses the call. */
  rejected: boolean;
  /** The event rules that the body has yet to pass through, by their place. */
  events: { format: EventFormat; steps: number[] } | undefined;
  /** By rule; kept only for `explain`. */
  reports: StepReport[] | undefined;
}

/** `bodyLength` is -1 when not known. */
export function newDraft(headers: HeaderList, path: string, query: string | undefined, bodyLength: number): Draft {
  return {
    status: undefined,
    headers,
    path,
    query,
    hasBody: bodyLength < 0 ? undefined : bodyLength > 0,
    replaced: false,
    form: undefined,
    next: 0,
    conditionHeld: false,
    compiledRuns: 0,
    slowRuns: 0,
    failure: undefined,
    skipped: undefined,
    bodyIsNot: undefined,
    rejected: false,
    events: undefined,
    reports: undefined,
  };
}

export const snapshot = ({ status, path, query, headers }: Draft, body?: string): Snapshot => ({
  status,
  path,
  query,
  headers: [...headers],
  body,
});

const MOST_LOGS = 100;

/** The lines that expressions log from now on, until the next call of this. */
export function catchLogs(scope: Scope): string[] {
  const lines: string[] = [];
  scope.log = (line) => lines.length < MOST_LOGS && lines.push(line);
  return lines;
}

export function addLogs(report: StepReport, lines: readonly string[] = []): void {
  if (lines.length) report.logs = [...(report.logs ?? []), ...lines].slice(0, MOST_LOGS);
}
