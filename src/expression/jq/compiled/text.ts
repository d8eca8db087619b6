// JSON text in and out, as jq reads and writes it.
import type { Body } from '../../../body/body.js';
import { type Budget, spend } from '../../expression.js';
import { JsonError } from '../../json/parse.js';
import { type Dialect, writeJson } from '../../json/stringify.js';
import { isNumber, type Json } from '../../json/value.js';
import { bodyWithText } from '../../variables.js';
import { THROW_STEPS } from './combinators.js';
import { spell, spellLiteral } from './numbers.js';
import { fail, handOver, payForText, type Run } from './run.js';

const JQ: Dialect = { number: spellLiteral, del: '\\u007f' };

/** Half of a pair, which jq refuses or replaces. The last case is an escaped backslash that could pass for one. */
const LONE_SURROGATE = /\\u(?:d[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..\\u)d[c-f])|\\\\ud[89ab]/i;
/** jq's parser is laxer than JSON (`nan`, `01`), but it has no reading of text that starts like this. */
const NEVER_JSON = /^[ \t\r\n]*(?:$|[<a-eg-hj-mo-ru-zA-HJ-MO-RT-Z])/;

export function toJsonText(value: Json, run: Run): string {
  if (isNumber(value)) {
    spend(run, 10);
    return spell(value);
  }
  return writeJson(value, run.maxDepth, run, JQ);
}

/** `tostring` */
export function toText(value: Json, run: Run): string {
  return typeof value === 'string' ? value : toJsonText(value, run);
}

/** Throws JsonError. */
export function parseBody(body: Body, maxDepth: number, budget: Budget): Json {
  const value = body.exact(maxDepth, budget);
  payForText(budget, body.text.length / 4);
  return body.text.includes('\\u') && LONE_SURROGATE.test(body.text) ? handOver('half of a surrogate pair') : value;
}

export function fromJsonText(text: Json, run: Run): Json {
  if (typeof text !== 'string') fail();
  payForText(run, text.length / 4);
  try {
    return parseBody(bodyWithText(run.scope, text), run.maxDepth, run);
  } catch (error) {
    if (!(error instanceof JsonError && NEVER_JSON.test(text))) throw error;
    spend(run, THROW_STEPS);
    return fail();
  }
}
