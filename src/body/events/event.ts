// One frame of a stream: its data, and the frame again with other data or none.
import type { EventFormat } from './frames.js';

export interface StreamEvent {
  data: string;
  /** `message` unless the event names its type; null for a line of NDJSON. */
  name: string | null;
}

const LINES = /[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g;
const ENDING = /\r\n?$|\n$/;
const FIELD = /^\ufeff?(data|event)(?:: ?([^\r\n]*)|[\r\n]|$)/;

/** Undefined for a frame with no data: a comment, a bare id or a blank line. */
export function readEvent(frame: Buffer, format: EventFormat): StreamEvent | undefined {
  const text = frame.toString();
  if (format === 'ndjson') {
    const data = text.replace(/^\ufeff/, '').replace(ENDING, '');
    return data.trim() ? { data, name: null } : undefined;
  }
  let data: string | undefined;
  let name = '';
  for (const line of text.match(LINES) ?? []) {
    const [, field, value = ''] = FIELD.exec(line) ?? [];
    if (field === 'data') data = data === undefined ? value : `${data}\n${value}`;
    else if (field) name = value;
  }
  return data === undefined ? undefined : { data, name: name || 'message' };
}

/** Line breaks in JSON are only layout. Throws for other text that has one, which would become two events. */
export function oneLine(data: string): string {
  if (!/[\r\n]/.test(data)) return data;
  try {
    JSON.parse(data);
  } catch {
    throw new Error('a line of NDJSON cannot hold a line break');
  }
  return data.replace(/[\r\n][ \t]*/g, '');
}

/** Ids, comments and line endings stay. Undefined removes the event; its id stays too, for a caller that resumes. */
export function withData(frame: Buffer, format: EventFormat, data: string | undefined): Buffer {
  const text = frame.toString();
  if (format === 'ndjson') return Buffer.from(data === undefined ? '' : data + (ENDING.exec(text)?.[0] ?? ''));
  let written = false;
  let out = '';
  for (const line of text.match(LINES) ?? []) {
    const field = FIELD.exec(line)?.[1];
    // With the lines between them gone, these two endings would read as one.
    if (line === '\n' && out.endsWith('\r')) out += '\n';
    if (!field || (field === 'event' && data !== undefined)) out += line;
    else if (data !== undefined && !written) {
      const ending = ENDING.exec(line)?.[0] ?? '';
      out += `data: ${data.replace(/\r\n?|\n/g, `${ending || '\n'}data: `)}${ending}`;
      written = true;
    }
  }
  return Buffer.from(/[^\r\n]/.test(out) ? out : '');
}
