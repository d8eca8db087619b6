// Bodies of XML and URL-encoded forms. A value is text: it cannot add an element, an attribute or a field.

import type { Json } from '../../json/value.js';
import { ExpressionError, spend } from '../expression.js';
import type { Compiler } from './evaluate.js';
import { define } from './functions/definition.js';
import { urlEncode } from './functions/encodings.js';
import { carried, isCallOf, mapCarried } from './provenance.js';
import type { Node, Part } from './syntax.js';
import { plainText, type Write } from './text.js';
import { type Run, textOf } from './values.js';

export type Markup = 'xml' | 'form';

/** The markup of a body of that `Content-Type`, if it is one whose values are escaped. */
export function markupOf(contentType: string): Markup | undefined {
  if (/^[^;]*[/+]xml\s*(;|$)/i.test(contentType)) return 'xml';
  return /^\s*application\/x-www-form-urlencoded\s*(;|$)/i.test(contentType) ? 'form' : undefined;
}

/** What the static text looks like. */
export function apparentMarkup(parts: Part[]): Markup | undefined {
  const text = parts.filter((part) => typeof part === 'string').join('');
  return /^\s*</.test(text) ? 'xml' : text.includes('=') ? 'form' : undefined;
}

interface Escaping {
  escape(run: Run, value: Json): string;
  /** Whether a value is already written for this place. */
  isReady(node: Node, compiler: Compiler): boolean;
}

const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&apos;' };

function xmlText(value: Json, run: Run): string {
  const text = textOf(value, run);
  spend(run, 10 + text.length * 2);
  if (NOT_IN_XML.test(text)) throw new ExpressionError('a value has a control character, which XML cannot hold');
  return text;
}

function isRawOrBody(node: Node, compiler: Compiler): boolean {
  if (node.type !== 'variable') return isCallOf(node, 'raw');
  const [root, field, ...rest] = compiler.placeOf(node);
  return field === 'body' && rest.length === 0 && root !== 'nodes' && root !== 'env';
}

const withEntities = (special: RegExp): Escaping => ({
  escape: (run, value) =>
    xmlText(value, run).replace(special, (found) => ENTITIES[found] ?? `&#${found.charCodeAt(0)};`),
  isReady: isRawOrBody,
});

/** A parser reads a bare CR as LF, and in an attribute reads any white space as a space. */
const CONTENT = withEntities(/[&<>"'\r]/g);
const ATTRIBUTE = withEntities(/[&<>"'\t\n\r]/g);

/** There are no entities here. The section is begun anew wherever the value, or it and a neighbour, could end it. */
const CDATA: Escaping = {
  escape: (run, value) => xmlText(value, run).replace(/(?<=^\]?|\]\])(?=>)|(?<=\])$/g, ']]><![CDATA['),
  isReady: (node) => isCallOf(node, 'raw'),
};

const FIELD: Escaping = {
  escape: urlEncode,
  isReady: (node, compiler) =>
    isRawOrBody(node, compiler) || isCallOf(node, 'urlEncode') || isCallOf(node, 'buildQuery'),
};

const WHOLE_PIECES = /<!\[CDATA\[.*?\]\]>|<!--.*?-->|<(?!!\[CDATA\[)(?:[^<>"']|"[^"]*"|'[^']*')*>/gs;

/** For a value that follows this static text. */
function xmlEscaping(before: string): Escaping {
  const open = before.replace(WHOLE_PIECES, '');
  return open.includes('<![CDATA[') ? CDATA : open.includes('<') ? ATTRIBUTE : CONTENT;
}

/** A body is ready only while it is whole: chosen or joined, but not cut or changed. */
function holdsReady(node: Node, escaping: Escaping, compiler: Compiler, isWhole = true): boolean {
  if (escaping.isReady(node, compiler)) return isWhole || node.type === 'call';
  const keepsWhole = node.type === 'call' ? node.callee.carries === 'all' : node.type !== 'member';
  return carried(node).some((operand) => holdsReady(operand, escaping, compiler, isWhole && keepsWhole));
}

const CHOOSERS = ['default', 'coalesce'];

/**
 * Escapes each value once. Where one that is ready is mixed with others, those are escaped before they are mixed, and
 * the literals that are joined to it are markup like the static text.
 */
function escaped(node: Node, escaping: Escaping, compiler: Compiler): Node {
  if (escaping.isReady(node, compiler)) return node;
  if (holdsReady(node, escaping, compiler)) {
    const keepsLiterals = node.type === 'call' && !CHOOSERS.includes(node.name);
    return mapCarried(node, (operand) =>
      keepsLiterals && operand.type === 'literal' ? operand : escaped(operand, escaping, compiler),
    );
  }
  // Null, false and 0 stay themselves, so that `||` and `default` still pass over them.
  const callee = define(1, (run, value) => (value ? escaping.escape(run, value) : value));
  return { type: 'call', name: 'escaping', callee, args: [node], at: node.at };
}

export function markupBody(parts: Part[], markup: Markup, compiler: Compiler): Write {
  let before = '';
  const escapedParts = parts.map((part) => {
    if (typeof part === 'string') {
      before += part;
      return part;
    }
    return { ...part, node: escaped(part.node, markup === 'form' ? FIELD : xmlEscaping(before), compiler) };
  });
  return plainText(escapedParts, compiler);
}
