// Paths and URLs. A value is data: it cannot add a segment or a parameter, climb with `..`, or choose the host.
import { percentEncode } from '../../http/query.js';
import { CompileError, ExpressionError, spend } from '../expression.js';
import type { Compiler } from './evaluate.js';
import { urlEncode } from './functions/encodings.js';
import { encodeOperands, isCallOf, isDerived, isFixed } from './provenance.js';
import type { Hole, Part } from './syntax.js';
import { concatenate, holeText, plainText, type Write } from './text.js';

const DOT_SEGMENT = /^(?:[^?]*\/)?(?:\.|%2e){1,2}(?:[/?;]|$)/i;
const NOT_IN_A_TARGET = /[^!-~]+|["<>\\^`{|}#]/g;
/** What a function can leave in encoded text: half an escape, padding, or the quotes of an array printed as JSON. */
const LEFT_UNENCODED = /%(?![\da-f]{2})|[ "\\]/gi;
const QUERY_SYNTAX = /[&=+;#]/g;
/** The first `/` or `?` that is no part of `://`. */
const END_OF_ORIGIN = /\?|(?<!:|:\/)\/|(?<=:)\/(?!\/)/;
const ORIGIN = /^https?:\/\/[^/\\?#]+([/?])?/i;

export function pathText(parts: Part[], compiler: Compiler): Write {
  if (DOT_SEGMENT.test(parts.map((part) => (typeof part === 'string' ? part : 'x')).join(''))) {
    throw new CompileError('a path cannot have a "." or ".." segment');
  }
  let inQuery = false;
  const write = concatenate(
    parts.map((part) => {
      if (typeof part !== 'string') return encodedValue(part, inQuery, compiler);
      inQuery ||= part.includes('?');
      return part.replace(NOT_IN_A_TARGET, percentEncode);
    }),
  );
  return (run) => {
    const path = write(run);
    spend(run, path.length >> 1);
    if (DOT_SEGMENT.test(path)) throw new ExpressionError('a value would make a "." or ".." segment in the path');
    return path;
  };
}

function encodedValue(hole: Hole, inQuery: boolean, compiler: Compiler): Write {
  const { node } = hole;
  if (isCallOf(node, 'urlEncode') || (inQuery && isCallOf(node, 'buildQuery'))) return holeText(hole, compiler);
  const derived = isDerived(node, compiler);
  const evaluate = compiler.compile(derived ? encodeOperands(node, compiler) : node);
  return (run) => {
    const value = evaluate(run);
    if (!derived || typeof value !== 'string') return urlEncode(run, value);
    if (node.type === 'variable' && !inQuery) return value;
    spend(run, value.length * 2);
    const path = value.replace(LEFT_UNENCODED, percentEncode);
    return inQuery ? path.replace(QUERY_SYNTAX, percentEncode) : path;
  };
}

export function urlText(parts: Part[], compiler: Compiler): Write {
  const [originParts, pathParts] = splitOrigin(parts, compiler);
  const writeOrigin = plainText(originParts, compiler);
  const writePath = pathText(pathParts, compiler);
  return (run) => {
    const [origin, path] = [writeOrigin(run), writePath(run)];
    const match = ORIGIN.exec(origin);
    if (!match) throw new ExpressionError('the URL does not start with http:// or https:// and a host');
    if (!match[1] && !/^(?:[/?]|$)/.test(path)) throw new ExpressionError("a value would change the URL's host");
    return origin + path;
  };
}

/** The scheme and host may hold environment variables, as in `{{ env.BASE_URL }}/orders`, but nothing from a call. */
function splitOrigin(parts: Part[], compiler: Compiler): [origin: Part[], path: Part[]] {
  for (const [i, part] of parts.entries()) {
    const before = parts.slice(0, i);
    if (typeof part === 'string') {
      const end = part.search(END_OF_ORIGIN);
      if (end !== -1)
        return [
          [...before, part.slice(0, end)],
          [part.slice(end), ...parts.slice(i + 1)],
        ];
    } else if (!isFixed(part.node, compiler)) {
      const previous = before.at(-1);
      const startsPath =
        typeof previous === 'object' || (/[^/:]$/.test(previous ?? '') && isDerived(part.node, compiler));
      if (startsPath) return [before, parts.slice(i)];
      throw new CompileError("only text and env variables can stand in a URL's scheme and host", part.start);
    }
  }
  return [parts, []];
}
