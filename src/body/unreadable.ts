import type { HeaderList } from '../http/headers.js';
import { Problem, type ProblemCode } from '../http/problem.js';
import type { Side } from './encoding.js';

/** The Problem for a body that cannot be read, which blames whoever sent it. */
export function unreadable(side: Side, code: ProblemCode, why: string, headers?: HeaderList): Problem {
  return side === 'request'
    ? new Problem(code, `The request body ${why}.`, { headers })
    : new Problem('upstream_invalid', `The upstream's body ${why}.`);
}
