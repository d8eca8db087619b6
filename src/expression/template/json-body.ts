// A body whose static text is JSON. However a value is spelt, it stays one value and cannot add a member.
import { type Body, joinBody } from '../../body/body.js';
import type { Slot } from '../../json/slot.js';
import { CompileError } from '../expression.js';
import type { Compiler } from './evaluate.js';
import { isCallOf } from './provenance.js';
import type { Hole, Node, Part } from './syntax.js';
import { holeText, textBodyIn, type Write } from './text.js';
import { depthOf, jsonOf, type Run } from './values.js';

type Piece = string | Body | { json: Slot };

export function isJsonBody([first]: Part[]): boolean {
  return typeof first === 'string' && /^\s*[[{]/.test(first);
}

export function jsonBody(parts: Part[], compiler: Compiler): (run: Run) => Body {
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
  return (run) => {
    const values = pieces.map((piece) => (typeof piece === 'string' ? piece : piece(run)));
    return joinBody(values, depthOf(run), run);
  };
}

function insideQuotes(hole: Hole, compiler: Compiler): Write {
  const text = holeText(hole, compiler);
  return (run) => jsonOf(text(run), run).slice(1, -1);
}

function outsideQuotes({ node }: Hole, compiler: Compiler): (run: Run) => Piece {
  const isEncoded = node.type === 'call' && isCallOf(node, 'jsonEncode');
  const locate = compiler.locate(isEncoded ? (node.args[0] as Node) : node);
  return (run) => {
    const json = locate(run);
    const text = isEncoded ? undefined : textBodyIn(json);
    return text?.isJson(run.limits.jsonDepth, run) ? text : { json };
  };
}
