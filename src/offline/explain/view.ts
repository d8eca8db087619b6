// Messages as people read them, and the difference between two.
import { structuredPatch } from 'diff';
import { decodeBody } from '../../body/encoding.js';
import type { MessageView } from '../../gateway/explanation.js';
import { type HeaderList, headerText } from '../../http/headers.js';

// Past this a diff takes long to make and nobody reads it.
const LONGEST_BODY = 256 << 10;
const DIFF_MS = 300;

export function bodyText(body: Buffer, headers: HeaderList, limit: number): string {
  try {
    return decodeBody(body, headers, limit, 'response');
  } catch {
    return `(${body.length} bytes that cannot be shown as text)`;
  }
}

export function viewOf(line: string, headers: HeaderList, body: string): MessageView {
  const pairs = headers.flatMap((name, i): [string, string][] =>
    i % 2 ? [] : [[name, headerText(headers[i + 1] as string)]],
  );
  return { line, headers: pairs, body };
}

/** Indents JSON token by token, so that big numbers and key order stay as they are. Other text is left alone. */
export function indented(text: string): string {
  if (text.length > LONGEST_BODY) return `${text.slice(0, 2000)}... (${text.length} characters)`;
  try {
    JSON.parse(text);
  } catch {
    return text;
  }
  let depth = 0;
  const newLine = () => `\n${'  '.repeat(Math.min(depth, 32))}`;
  return text.replace(/"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|\s+/g, (token) => {
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if (token === '{' || token === '[' || token === ',') return token + newLine();
    if (token === '}' || token === ']') return newLine() + token;
    return token === ':' ? ': ' : token.startsWith('"') ? token : token.replace(/\s+/, '');
  });
}

export const messageLines = ({ line, headers, body }: MessageView): string[] => [
  line,
  ...headers.map(([name, value]) => `${name}: ${value}`),
  ...(body ? ['', ...indented(body).split('\n')] : []),
];

/** The lines that differ, with one of context; none if the messages are alike. */
export function diffOf(before: MessageView, after: MessageView): string[] {
  const [old, now] = [messageLines(before), messageLines(after)];
  const patch = structuredPatch('', '', `${old.join('\n')}\n`, `${now.join('\n')}\n`, '', '', {
    context: 1,
    timeout: DIFF_MS,
  });
  if (!patch) return [...old.map((line) => `-${line}`), ...now.map((line) => `+${line}`)];
  return patch.hunks.flatMap(({ lines }, i) => (i ? [' ...', ...lines] : lines));
}
