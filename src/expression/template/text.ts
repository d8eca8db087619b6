import { type Body, bodyIn } from '../../body/body.js';
import { Span } from '../../json/document.js';
import type { Slot } from '../../json/slot.js';
import { typeOf } from '../../json/value.js';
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

/** A string as a body, and so one that is a body already is never made a string. Undefined for any other value. */
export function textBodyIn(slot: Slot): Body | undefined {
  return slot instanceof Span && typeOf(slot) !== 'string' ? undefined : bodyIn(slot);
}

export function holeText(hole: Hole, compiler: Compiler): Write {
  const evaluate = compiler.compile(hole.node);
  return (run) => textOf(evaluate(run), run);
}
