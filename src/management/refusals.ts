// The problems management answers with.

import type { z } from 'zod';
import { type Fault, type FieldPath, formatPath } from '../config/fault.js';
import { parseWith } from '../config/parse.js';
import { messageOf, Problem, type ProblemCode } from '../http/problem.js';
import { StoreUnavailable } from '../store/database.js';
import { logSparingly } from '../telemetry/log.js';

const MOST_FAULTS = 200;
const NAMED_IN_DETAIL = 5;

export interface ReportedFault extends Fault {
  /** Such as `apis/news`; left out when the fault is in no one resource. */
  resource?: string;
}

/** A problem with more members than the usual ones. */
class DetailedProblem extends Problem {
  constructor(
    code: ProblemCode,
    detail: string,
    readonly members: { faults?: ReportedFault[]; usedBy?: string[] },
  ) {
    super(code, detail);
  }

  override document(requestId: string) {
    return { ...super.document(requestId), ...this.members };
  }
}

export const withFieldName = (fault: ReportedFault) => ({ ...fault, field: formatPath(fault.path) });

export const describeFault = ({ resource, path, message }: ReportedFault): string =>
  [resource, formatPath(path), message].filter(Boolean).join(': ');

function firstFew(items: readonly string[], total: number, separator: string): string {
  const more = total > NAMED_IN_DETAIL ? ` and ${total - NAMED_IN_DETAIL} more` : '';
  return items.slice(0, NAMED_IN_DETAIL).join(separator) + more;
}

export function invalid(faults: readonly ReportedFault[]): Problem {
  const listed = faults.slice(0, MOST_FAULTS);
  const detail = firstFew(listed.map(describeFault), faults.length, '; ');
  return new DetailedProblem('invalid_request', detail, { faults: listed.map(withFieldName) });
}

export const invalidField = (path: FieldPath, message: string): Problem => invalid([{ path, message }]);

export function stillUsed(what: string, users: readonly string[]): Problem {
  const detail = `${what} is still used by ${firstFew(users, users.length, ', ')}`;
  return new DetailedProblem('conflict', detail, { usedBy: users.slice(0, MOST_FAULTS) });
}

export const notFound = (noun: string, id: string | number): Problem =>
  new Problem('not_found', `there is no ${noun} ${JSON.stringify(id)}`);

/** The input as the schema reads it; throws its faults. */
export function accept<T>(schema: z.ZodType<T>, input: unknown): T {
  const { value, faults } = parseWith(schema, input);
  if (faults.length) throw invalid(faults);
  return value as T;
}

/** Anything thrown, as what the caller may be told. The cause of an unexpected one goes to the log. */
export function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof StoreUnavailable) {
    logSparingly('warn', 'management store', { error: error.message }, 'a management call could not reach the store');
    return new Problem('store_unavailable', 'the store cannot be reached', { headers: ['retry-after', '1'] });
  }
  const stack = error instanceof Error ? error.stack : undefined;
  logSparingly('error', 'management', { error: messageOf(error), stack }, 'a management call failed');
  return new Problem('internal_error', "the call failed; the gateway's log has the cause");
}
