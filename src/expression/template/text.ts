import type { Compiler } from './evaluate.js';
import type { Hole, Part } from './syntax.js';
import { payForText, type Run, textOf } from './values.js';

export type Write = (run: Run) => string;

export function concatenate(pieces: (string | Write)[]): Write {
  return (run) => {
    let text = '';
    for (const piece of pieces) text += typeof piece === 'string' ? piece : piece(run);
    payForText(run, text.length);
    return text;
  };
}

/** Values as they are, with no escaping. */
export function plainText(parts: Part[], compiler: Compiler): Write {
  return concatenate(parts.map((part) => (typeof part === 'string' ? part : holeText(part, compiler))));
}

export function holeText(hole: Hole, compiler: Compiler): Write {
  const evaluate = compiler.compile(hole.node);
  return (run) => textOf(evaluate(run), run);
}
