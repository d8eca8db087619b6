// The controls for typing an HTTP message.
import { METHODS } from './badge.js';
import { CodeEditor } from './code.js';
import { Field, Input, Select } from './field.js';
import { parseHeaderLines } from './header-lines.js';

interface RequestLineProps {
  methods?: string[];
  method: string;
  path: string;
  onChange(change: { method: string } | { path: string }): void;
}

export function RequestLine({ methods = METHODS, method, path, onChange }: RequestLineProps) {
  return (
    <div className="request-line">
      <Select aria-label="Method" options={methods} value={method} onChange={(next) => onChange({ method: next })} />
      <Input aria-label="Path and query" className="mono" value={path} onChange={(next) => onChange({ path: next })} />
    </div>
  );
}

interface TextProps {
  label: string;
  value: string;
  onChange(text: string): void;
}

export function HeadersField({ label, ...text }: TextProps) {
  return (
    <Field label={label} errors={parseHeaderLines(text.value).errors}>
      {(control) => <CodeEditor {...control} {...text} language="headers" placeholder="Name: value, one a line" />}
    </Field>
  );
}

export function BodyField({ label, ...text }: TextProps) {
  return <Field label={label}>{(control) => <CodeEditor {...control} {...text} language="json" rows={3} />}</Field>;
}
