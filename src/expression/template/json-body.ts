// A body whose static text is JSON. However a value is spelt, it stays one value and cannot add a member.
import { CompileError } from '../expression.js';
import { bodyWithText } from '../variables.js';
import type { Compiler } from './evaluate.js';
import type { Hole, Part } from './syntax.js';
import { concatenate, holeText, type Write } from './text.js';
import { jsonOf } from './values.js';

export function isJsonBody([first]: Part[]): boolean {
  return typeof first === 'string' && /^\s*[[{]/.test(first);
}

export function jsonBody(parts: Part[], compiler: Compiler): Write {
  let quoted = false;
  let escaped = false;
  const pieces = parts.map((part) => {
    if (typeof part !== 'string') {
      if (escaped) throw new CompileError('a backslash before a value would undo its escaping', part.start - 1);
      return quoted ? insideQuotes(part, compiler) : outsideQuotes(part, compiler);
    }
    for (const character of part) {
      if (character === '"' && !escaped) quoted = !quoted;
      escaped = quoted && !escaped && character === '\\';
    }
    return part;
  });
  return concatenate(pieces);
}

function insideQuotes(hole: Hole, compiler: Compiler): Write {
  const text = holeText(hole, compiler);
  return (run) => jsonOf(text(run), run).slice(1, -1);
}

function outsideQuotes(hole: Hole, compiler: Compiler): Write {
  if (hole.node.type === 'call' && hole.node.name === 'jsonEncode') return holeText(hole, compiler);
  const evaluate = compiler.compile(hole.node);
  return (run) => {
    const value = evaluate(run);
    const isJson = typeof value === 'string' && bodyWithText(run.scope, value).isJson(run.limits.jsonDepth, run);
    return isJson ? value : jsonOf(value, run);
  };
}
