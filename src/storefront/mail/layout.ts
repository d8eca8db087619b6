// One letter as plain text and as HTML. Every part is text, whoever wrote it.
import type { Storefront } from '../../config/schema/storefront.js';

export interface Letter {
  subject: string;
  paragraphs: string[];
  action?: { label: string; url: string };
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
const escaped = (text: string) => text.replace(/[&<>"']/g, (character) => ENTITIES[character] as string);

const BUTTON = 'display:inline-block;padding:10px 18px;border-radius:7px;background:#08706e;color:#fff;font-weight:600';

export function layOut({ name, contact }: Storefront, { subject, paragraphs, action }: Letter) {
  const footer = contact ? `${name}. Questions: ${contact}` : name;
  const text = [...paragraphs, ...(action ? [`${action.label}:\n${action.url}`] : []), `-- \n${footer}`];
  const html = [
    '<!doctype html><html lang="en"><body style="margin:0;padding:24px;font:15px/1.5 system-ui,sans-serif">',
    `<div style="max-width:520px;margin:auto"><h1 style="font-size:19px">${escaped(subject)}</h1>`,
    ...paragraphs.map((paragraph) => `<p style="white-space:pre-line">${escaped(paragraph)}</p>`),
    action
      ? `<p><a href="${escaped(action.url)}" style="${BUTTON};text-decoration:none">${escaped(action.label)}</a></p>`
      : '',
    `<p style="color:#586a75;font-size:13px">${escaped(footer)}</p></div></body></html>`,
  ];
  return { subject: subject.replace(/\s+/g, ' '), text: `${text.join('\n\n')}\n`, html: html.join('\n') };
}
