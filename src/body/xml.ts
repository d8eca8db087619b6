// An XML document as data: `{root: {child: "text", "@attribute": "v", "#text": "..."}}`.
import { createRequire } from 'node:module';
import { Problem } from '../http/problem.js';
import type { Body } from './body.js';
import { isXmlType } from './charset.js';
import type { Side } from './encoding.js';
import { unreadable } from './unreadable.js';

export type XmlValue = string | XmlValue[] | XmlMembers;
type XmlMembers = { [name: string]: XmlValue };

interface Element {
  members: XmlMembers | undefined;
  text: string;
  hasChildren: boolean;
}

const MOST_DEPTH = 200;
/** Elements and attributes together. */
const MOST_NODES = 500_000;

// Loaded on first use: most gateways never read XML.
const saxes = (): typeof import('saxes') => createRequire(import.meta.url)('saxes');

const newElement = (): Element => ({ members: undefined, text: '', hasChildren: false });

function add(element: Element, name: string, value: XmlValue): void {
  element.members ??= Object.create(null) as XmlMembers;
  const before = element.members[name];
  if (Array.isArray(before)) before.push(value);
  else element.members[name] = before === undefined ? value : [before, value];
}

function dataOf(element: Element): XmlValue {
  if (!element.members) return element.text;
  const text = element.hasChildren ? element.text.trim() : element.text;
  if (text !== '') element.members['#text'] = text;
  return element.members;
}

/** Null for a body that is not XML and does not claim to be. Throws a Problem. */
export function readXml(body: Body, contentType: string, side: Side): XmlValue | null {
  const refusal = (why: string) => unreadable(side, 'invalid_request', why);
  const parser = new (saxes().SaxesParser)();
  const open = [newElement()];
  const current = () => open.at(-1) as Element;
  let nodes = 0;
  const count = () => {
    if (++nodes > MOST_NODES) throw refusal(`is XML with more than ${MOST_NODES} elements and attributes`);
  };
  const append = (text: string) => {
    current().text += text;
  };
  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY')) throw refusal('is XML that declares entities, and no DTD is read');
  });
  parser.on('opentagstart', () => {
    count();
    current().hasChildren = true;
    if (open.push(newElement()) > MOST_DEPTH + 1) throw refusal(`is XML nested more than ${MOST_DEPTH} levels deep`);
  });
  parser.on('attribute', ({ name, value }) => {
    count();
    add(current(), `@${name}`, value);
  });
  parser.on('text', append);
  parser.on('cdata', append);
  parser.on('closetag', ({ name }) => {
    const closed = dataOf(open.pop() as Element);
    add(current(), name, closed);
  });
  try {
    parser.write(body.text).close();
  } catch (error) {
    if (error instanceof Problem) throw error;
    if (!isXmlType(contentType)) return null;
    // The parser's own words can quote the text.
    throw refusal(`is not well-formed XML at line ${parser.line}, column ${parser.column}`);
  }
  return current().members ?? null;
}
