// Real jq: it runs what the compiled tier hands over, and at load it says whether a program is valid.
import type { JqResult } from 'jq-wasm';
import { didYouMean } from '../../config/fault.js';
import { DEFAULT_LIMITS, type Limits } from '../../config/limits.js';
import { JsonError } from '../../json/error.js';
import {
  CompileError,
  type Destination,
  type Engines,
  type Expression,
  ExpressionError,
  NotJsonError,
  type Result,
  touches,
} from '../expression.js';
import type { Scope } from '../scope.js';
import { bodyAt } from '../variables.js';
import { notJsonRoots } from '../views.js';
import { MESSAGES } from './flow/review.js';
import { inputJson } from './input.js';
import { leadingTokens } from './tokens.js';
import { JqInstance, Trap } from './wasm.js';

/** On the program's first line, so that `$__loc__` is right. */
const SANDBOX =
  '(.[1].env // {}) as $ENV | def env: $ENV; def debug: .; def debug(f): (f | empty), .; def stderr: .; ' +
  'def input_filename: null; .[0] | ';

/** jq drops a function that nothing calls, so the unknown variable is reported only for a program that calls one. */
const WITHHELD = ['input', 'inputs', 'modulemeta'];
const TRIPWIRES = WITHHELD.map((name) => `def ${name}: $__withheld_${name};`).join('');

const COMPILE_ERROR = /^jq: error: (.*?)(?: at <top-level>, line (\d+), column (\d+):)?$/m;
const HYPHEN_HINT = ' (a name with a hyphen needs quotes, as in .headers["x-a"])';
const MAX_MESSAGE_LENGTH = 300;

export async function loadJq(limits: Limits): Promise<Engines> {
  const jq = await JqInstance.load(limits.expressionBytes);
  return {
    get broken() {
      return jq.isWorn;
    },
    run(expression, scope) {
      const { destination } = expression.spec;
      try {
        limitDepth(expression, scope, limits);
        const notJson = notJsonRoots(expression, scope, limits);
        const source = notJson.length > 0 ? haltingAtJson(expression.spec.source, notJson) : expression.spec.source;
        // The second line break ends a comment that the first has continued.
        const result = jq.run(`${SANDBOX}limit(2; ${source}\n\n)`, inputJson(scope, expression.reads, limits));
        if (notJson.length > 0 && result.exitCode === NOT_JSON_STATUS) throw new NotJsonError(result.stderr.trim());
        if (result.exitCode !== 0) throw new ExpressionError(describeFailure(result, expression), 'a jq error');
        return resultOf(result.stdout, destination);
      } catch (error) {
        throw error instanceof Trap || error instanceof JsonError ? new ExpressionError(error.message) : error;
      }
    },
  };
}

/** jq's own `fromjson` would go far deeper than the gateway's limit. */
function limitDepth({ spec, reads }: Expression, scope: Scope, { jsonDepth }: Limits): void {
  if (!spec.source.includes('fromjson')) return;
  for (const root of MESSAGES) {
    if (touches(reads, root, root === 'event' ? 'data' : 'body'))
      bodyAt(scope, root)?.isJson(jsonDepth, { steps: Infinity });
  }
}

const NOT_JSON_STATUS = 97;

/**
 * jq has no value that fails when it is read, so the program is made to halt where it would read `.json`: a branch that
 * leaves the body alone still works. Throws NotJsonError at once if it may reach the body in some other way.
 */
function haltingAtJson(source: string, roots: readonly string[]): string {
  const tokens = leadingTokens(source);
  return tokens.reduceRight((text, { value, text: written, offset }, i) => {
    if (value !== 'json' && value !== '$json') return text;
    if (written !== '.json') throw new NotJsonError(roots[0] as string);
    const holder = tokens[i - 2]?.text.slice(1) ?? '';
    const root = MESSAGES.includes(holder) ? holder : (roots[0] as string);
    const halt = `.["${root}" | halt_error(${NOT_JSON_STATUS})]`;
    return roots.includes(root) ? text.slice(0, offset) + halt + text.slice(offset + written.length) : text;
  }, source);
}

function resultOf(output: string, destination: Destination): Result {
  if (output.includes('\n')) {
    throw new ExpressionError('the jq program gave more than one output: collect them with [ ], or take first( )');
  }
  if (destination === 'condition') return !['', 'null', 'false'].includes(output);
  if (output === '') {
    if (destination === 'body') throw new ExpressionError('the jq program gave no output for the body');
    return undefined;
  }
  if (destination === 'json') return output;
  if (output === 'null' && destination !== 'body') return undefined;
  return output.startsWith('"') ? (JSON.parse(output) as string) : output;
}

/** The message goes to the log, so the values that jq quotes in it are left out. */
function describeFailure({ stderr, exitCode }: JqResult, { reads }: Expression): string {
  if (reads.some(([root]) => root === 'env')) return 'jq: an error, not shown because the program reads $ENV';
  const message = stderr
    .slice(0, MAX_MESSAGE_LENGTH)
    .replace(/^jq: error(?: \(at [^)]*\))?:? */, '')
    .replace(/ \(while parsing .*/s, '')
    .replace(/\b(null|boolean|number|string|array|object) \(.*\)(?= and \w+ \()/s, '$1')
    .replace(/\b(null|boolean|number|string|array|object) \(.*\)/s, '$1');
  return `jq: ${message || `halted with status ${exitCode}`}`;
}

/** Compiles a program without running it, in about a millisecond. Throws CompileError. */
export type JqChecker = (source: string) => void;

export async function loadJqChecker(): Promise<JqChecker> {
  const jq = await JqInstance.load(DEFAULT_LIMITS.expressionBytes);
  const suggest = (call: string): string => {
    const builtins: string[] = JSON.parse(jq.run('builtins', 'null').stdout);
    return didYouMean(call, builtins);
  };
  return (source) => {
    let result: JqResult;
    try {
      result = jq.run(`${TRIPWIRES}\n${source}`, '');
    } catch (error) {
      throw error instanceof Trap ? new CompileError(`${error.message} while compiling the program`) : error;
    }
    if (result.exitCode !== 0) throw compileError(result.stderr, source, suggest);
  };
}

function compileError(stderr: string, source: string, suggest: (call: string) => string): CompileError {
  const [, message = stderr, line, column] = COMPILE_ERROR.exec(stderr) ?? [];
  const withheld = /^\$__withheld_(\w+)/.exec(message)?.[1];
  if (withheld) {
    const call = leadingTokens(source).find(({ type, value }) => type === 'ident' && value === withheld);
    return new CompileError(`${withheld} is not available: a program has one input and no modules`, call?.offset);
  }
  if (message.startsWith('Top-level program not given')) return new CompileError('the jq program is empty');
  const unknown = /^(\w+\/\d+) is not defined/.exec(message)?.[1];
  const offset = line ? offsetOf(source, Number(line) - 1, Number(column)) : 0;
  if (!unknown) return new CompileError(message, offset);
  const followsField = /\.\w[\w-]*-$/.test(source.slice(0, offset));
  return new CompileError(message + (followsField ? HYPHEN_HINT : suggest(unknown)), offset);
}

/** jq counts both from 1, and columns in bytes. */
function offsetOf(source: string, line: number, column: number): number {
  const lines = source.split('\n');
  const before = Buffer.from(lines[line - 1] ?? '').subarray(0, column - 1);
  return Math.min([...lines.slice(0, line - 1), before.toString()].join('\n').length, source.length);
}
