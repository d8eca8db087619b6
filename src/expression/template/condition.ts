import { CompileError } from '../expression.js';
import { parseTemplate } from './parser.js';

/** How far the text of a condition moves in the template made from it. */
const SHIFT = '{{'.length;

/**
 * Turns a condition such as `{{a['X']}} == "v2"` into one template, in which each `{{ }}` is an operand. One that stands
 * inside quotes becomes part of that string. Throws CompileError.
 */
export function conditionTemplate(source: string, nodes?: readonly string[]): string {
  const parts = parseTemplate(source, nodes);
  if (parts.length === 1 && typeof parts[0] === 'object') return source;
  let quote: string | undefined;
  let escaped = false;
  let text = '';
  for (const part of parts) {
    if (typeof part !== 'string') {
      if (escaped) throw new CompileError('a backslash cannot stand before a value', part.start - 1);
      const operand = ` (${source.slice(part.start + 2, part.end - 2)}) `;
      text += quote ? `${quote}~${operand}~${quote}` : operand;
      continue;
    }
    for (const character of part) {
      if (!escaped && character === quote) quote = undefined;
      else if (!quote && (character === '"' || character === "'")) quote = character;
      escaped = quote !== undefined && !escaped && character === '\\';
    }
    text += part;
  }
  const template = `{{${text} }}`;
  try {
    const [first, ...others] = parseTemplate(template, nodes);
    if (typeof first === 'object' && others.length > 0) throw new CompileError('unexpected "}}"', first.end - 2);
  } catch (error) {
    throw error instanceof CompileError ? inCondition(error, source) : error;
  }
  return template;
}

/** A fault in the template that was made from `source`, placed in `source`. */
export function inCondition(fault: CompileError, source: string): CompileError {
  return new CompileError(fault.message, Math.max(0, Math.min(source.length, fault.offset - SHIFT)));
}
