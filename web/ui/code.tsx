import { Check, Copy } from 'lucide-react';
import { createElement, type TextareaHTMLAttributes, useState } from 'react';
import { IconButton } from './button.js';
import { Highlight, type Language } from './highlight.js';
import { indentJson } from './json-text.js';
import { toast } from './toast.js';

function CopyButton({ text }: { text: string }) {
  const [copied, setCopied] = useState<string>();
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      toast('The browser did not allow copying. Select the text instead.', 'warn');
    }
  }
  const done = copied === text;
  return (
    <IconButton
      label={done ? 'Copied' : 'Copy'}
      icon={done ? Check : Copy}
      onClick={copy}
      onBlur={() => setCopied(undefined)}
    />
  );
}

export function CodeBlock({ text, language = 'text' }: { text: string; language?: Language }) {
  return (
    <div className="code">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: long text scrolls, and the keyboard must be able to reach it */}
      <pre tabIndex={0}>
        <Highlight text={text} language={language} />
      </pre>
      <CopyButton text={text} />
    </div>
  );
}

export function JsonBlock({ value }: { value: unknown }) {
  return <CodeBlock text={JSON.stringify(value, null, 2)} language="json" />;
}

/** The headers and body of a request or response. */
export function Message({ headers, body }: { headers: [string, string][]; body: string }) {
  const json = indentJson(body);
  return (
    <div className="stack tight">
      {body ? <CodeBlock text={json ?? body} language={json ? 'json' : 'text'} /> : <p className="hint">No body.</p>}
      {headers.length > 0 && (
        <details open={!body}>
          <summary>Headers ({headers.length})</summary>
          <CodeBlock text={headers.map(([name, value]) => `${name}: ${value}`).join('\n')} language="headers" />
        </details>
      )}
    </div>
  );
}

const DIFF_TONES: Record<string, string> = { '+': 'good', '-': 'bad', '@': 'neutral' };

export function Diff({ lines }: { lines: readonly string[] }) {
  const spans = lines.map((line) =>
    createElement('span', { 'data-tone': DIFF_TONES[line.charAt(0)] }, line.replace(/^[-+ ]/, '$& ')),
  );
  return <div className="code">{createElement('pre', { className: 'diff', tabIndex: 0 }, ...spans)}</div>;
}

interface CodeEditorProps extends Omit<TextareaHTMLAttributes<HTMLTextAreaElement>, 'onChange'> {
  value: string;
  language: Language;
  onChange(text: string): void;
}

/** A real textarea, so undo, Tab and screen readers behave as they do everywhere else. */
export function CodeEditor({ value, language, onChange, rows = 1, ...rest }: CodeEditorProps) {
  return (
    <div className="editor">
      <pre aria-hidden style={{ minHeight: rows * 18 + 14 }}>
        <Highlight text={value} language={language} />
        {'\n'}
      </pre>
      <textarea
        value={value}
        spellCheck={false}
        autoCapitalize="off"
        autoComplete="off"
        onChange={(event) => onChange(event.target.value)}
        {...rest}
      />
    </div>
  );
}
