import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { type Document, parseDocument, type YAMLError } from 'yaml';
import { messageOf } from '../http/problem.js';
import { aliasesOf } from './aliases.js';
import { keepAsTyped } from './as-typed.js';
import type { Fault } from './fault.js';
import { textHints } from './hints.js';
import { offsetOf, type Position, positionAt } from './locate.js';

export interface SourceDocument {
  value: unknown;
  locate(fault: Fault): Position;
  /** Likely causes of its faults that do not show in an editor, each as `name:line:column: cause`. */
  hints(): string[];
}

/** A file's text, whichever way an editor saved it: UTF-8 or UTF-16, with or without a BOM, and any line ends. */
export function decodeText(bytes: Buffer): string {
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0);
  const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0);
  const text = new TextDecoder(little ? 'utf-16le' : big ? 'utf-16be' : 'utf-8').decode(bytes).replace(/\r\n?/g, '\n');
  const unreadable = little || big || isUtf8(bytes) ? text.indexOf('\0') : text.indexOf('\ufffd');
  if (unreadable < 0) return text;
  const { line, column } = positionAt(text, unreadable);
  throw new Error(`${line}:${column}: this is not UTF-8 or UTF-16 text; save the file as UTF-8`);
}

const parseYaml = (text: string) => parseDocument(text, { prettyErrors: false, merge: true, logLevel: 'silent' });

/** JSON.parse is fifty times quicker, but finds no repeated key and forgets how a rule's numbers were written. */
function parseLargeJson(text: string): unknown {
  if (text.length < 1 << 18 || /"value"\s*:\s*[^"\s]/.test(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const needsQuotes = (mark: string) => `a value that starts with "${mark}" needs quotes`;

// The parser's own words for these quote the offending text, which may be a secret.
function causeOf({ code, message }: YAMLError): string {
  if (code === 'MULTIPLE_DOCS') return 'the file holds more than one YAML document';
  if (code === 'TAG_RESOLVE_FAILED' || code === 'BAD_ALIAS')
    return needsQuotes(code === 'BAD_ALIAS' ? '&" or "*' : '!');
  return message.replace(/: .*$/s, '');
}

function syntaxFaults(yaml: Document, text: string): string[] {
  const faults = [...yaml.errors, ...yaml.warnings].map((error) => ({ at: error.pos[0], cause: causeOf(error) }));
  for (const [alias, node] of aliasesOf(yaml)) {
    if (!node) faults.push({ at: alias.range?.[0] ?? 0, cause: `no anchor has this name; ${needsQuotes('*')}` });
  }
  return faults.slice(0, 20).map(({ at, cause }) => {
    const { line, column } = positionAt(text, at);
    return `${line}:${column}: ${cause}`;
  });
}

/** Parses YAML or JSON. Each line of a syntax error's message starts with `name:line:column`. */
export function parseSource(bytes: Buffer, name: string): SourceDocument {
  try {
    const text = decodeText(bytes);
    let yaml: Document | undefined;
    let value = parseLargeJson(text);
    if (value === undefined) {
      yaml = parseYaml(text);
      const faults = syntaxFaults(yaml, text);
      if (faults.length) throw new Error([...textHints(text), ...faults].join(`\n${name}:`));
      keepAsTyped(yaml);
      value = yaml.toJS({ maxAliasCount: 10_000 });
    }
    const locate = (fault: Fault) => {
      yaml ??= parseYaml(text);
      return positionAt(text, offsetOf(yaml, text, fault));
    };
    return { value, locate, hints: () => textHints(text).map((hint) => `${name}:${hint}`) };
  } catch (error) {
    const message = messageOf(error);
    throw new Error(`${name}:${/^\d+:\d+: /.test(message) ? '' : '1:1: '}${message}`);
  }
}

export function readFile(file: string): Buffer {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    const causes: Record<string, string> = {
      ENOENT: 'no such file',
      EISDIR: 'it is a folder',
      EACCES: 'permission denied',
    };
    throw new Error(`cannot read ${file}: ${causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`);
  }
}

export const readDocument = (file: string): SourceDocument => parseSource(readFile(file), file);
