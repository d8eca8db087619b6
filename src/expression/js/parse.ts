import { type Options, parse, tokenizer, tokTypes } from 'acorn';
import type * as ES from 'estree';
import { CompileError } from '../expression.js';

/** A program as the body of a function: whatever it ends in is now returned. Both tiers run this same text. */
export interface Program {
  text: string;
  tree: ES.Program;
}

const OPTIONS: Options = { ecmaVersion: 2024, allowReturnOutsideFunction: true, allowHashBang: false, ranges: true };

const parseTree = (text: string) => parse(text, OPTIONS) as unknown as ES.Program;
export const rangeOf = (node: ES.Node) => node.range as [start: number, end: number];

/** Throws CompileError. */
export function parseProgram(source: string): Program {
  try {
    const { text, tree } = withObjectAtEnd(source) ?? { text: source, tree: parseTree(source) };
    let returning = text;
    for (const statement of endings(tree.body as ES.Statement[]).reverse()) {
      const [start, end] = rangeOf(statement);
      returning = `${returning.slice(0, start)}{return ${returning.slice(start, end)}}${returning.slice(end)}`;
    }
    return { text: returning, tree: parseTree(returning) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const offset = 'pos' in error && typeof error.pos === 'number' ? Math.min(error.pos, source.length) : 0;
    throw new CompileError(error.message.replace(/ \(\d+:\d+\)$/, ''), offset);
  }
}

/** JavaScript reads `{a: 1}` as a block. As a program's last statement it can only be meant as an object. */
function withObjectAtEnd(source: string): Program | undefined {
  try {
    const braces = lastBraces(source);
    if (!braces) return undefined;
    const [start, end] = braces;
    const text = `${source.slice(0, start)}(${source.slice(start, end)})${source.slice(end)}`;
    return { text, tree: parseTree(text) };
  } catch {
    // It is a block after all, or has a fault that the plain parse will report.
    return undefined;
  }
}

/** The last top-level statement that starts with a brace, up to the program's last token. */
function lastBraces(source: string): [start: number, end: number] | undefined {
  let depth = 0;
  let start: number | undefined;
  let end = 0;
  let atStatement = true;
  for (const { type, start: from, end: to } of tokenizer(source, OPTIONS)) {
    if (depth === 0 && atStatement && type !== tokTypes.semi) start = type === tokTypes.braceL ? from : undefined;
    if (type === tokTypes.braceL || type === tokTypes.dollarBraceL || type === tokTypes.parenL) depth++;
    else if (type === tokTypes.braceR || type === tokTypes.parenR) depth--;
    atStatement = type === tokTypes.semi;
    if (!atStatement) end = to;
  }
  return start === undefined ? undefined : [start, end];
}

/** The expression statements that can be the last thing a list of statements does, in source order. */
function endings(statements: readonly (ES.Statement | null | undefined)[]): ES.Statement[] {
  const last = statements.findLast(
    (statement) => !/^(EmptyStatement|FunctionDeclaration)$/.test(statement?.type ?? ''),
  );
  switch (last?.type) {
    case 'ExpressionStatement':
      return [last];
    case 'BlockStatement':
      return endings(last.body);
    case 'IfStatement':
      return [...endings([last.consequent]), ...endings([last.alternate])];
    case 'TryStatement':
      return [...endings([last.block]), ...endings([last.handler?.body])];
    case 'SwitchStatement':
      return last.cases.flatMap(({ consequent }, i) => {
        const final = consequent.at(-1);
        if (final?.type === 'BreakStatement') return endings(consequent.slice(0, -1));
        return i === last.cases.length - 1 ? endings(consequent) : [];
      });
    default:
      return [];
  }
}
