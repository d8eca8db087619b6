import { useId } from 'react';
import type { FieldPath } from '../../../src/config/fault.js';
import { CodeEditor } from '../../ui/code.js';
import { type Caption, Errors, Field, Hint, Input, type Option, Select } from '../../ui/field.js';
import type { Language } from '../../ui/highlight.js';
import { parseJson } from '../../ui/json-text.js';
import { useField, useTyped } from './form.js';

export interface FieldAt extends Caption {
  path: FieldPath;
  placeholder?: string;
}

export function TextField({ path, placeholder, ...caption }: FieldAt) {
  const { value = '', set, errors } = useField<string | number>(path);
  return (
    <Field {...caption} errors={errors}>
      {(control) => (
        <Input
          {...control}
          placeholder={placeholder}
          value={String(value)}
          onChange={(text) => set(text || undefined)}
        />
      )}
    </Field>
  );
}

/** Text that is not a number is passed on as it is, for the server to refuse by name. */
export const numberOrText = (text: string) => (/^-?\d+(\.\d+)?$/.test(text.trim()) ? Number(text) : text || undefined);

export function NumberField({ path, placeholder, ...caption }: FieldAt) {
  const field = useField<number | string>(path);
  const [text, type] = useTyped(field, (value) => String(value ?? ''), numberOrText);
  return (
    <Field {...caption} errors={field.errors}>
      {(control) => <Input {...control} inputMode="decimal" placeholder={placeholder} value={text} onChange={type} />}
    </Field>
  );
}

export function ChoiceField({ path, options, placeholder = 'Default', ...caption }: FieldAt & { options: Option[] }) {
  const { value = '', set, errors } = useField<string>(path);
  const all: Option[] = caption.required ? options : [['', placeholder], ...options];
  return (
    <Field {...caption} errors={errors}>
      {(control) => <Select {...control} options={all} value={value} onChange={(choice) => set(choice || undefined)} />}
    </Field>
  );
}

export function Checkbox({
  label,
  hint,
  errors = [],
  checked,
  onChange,
}: Caption & { checked: boolean; onChange(checked: boolean): void }) {
  const notes = useId();
  return (
    <div className="field wide">
      <label className="check">
        <input
          type="checkbox"
          checked={checked}
          aria-describedby={notes}
          onChange={(event) => onChange(event.target.checked)}
        />
        {label}
      </label>
      <div id={notes}>
        <Errors errors={errors} />
        {hint && <Hint text={hint} />}
      </div>
    </div>
  );
}

export function FlagField({ path, ...caption }: FieldAt) {
  const { value = false, set, errors } = useField<boolean>(path);
  return <Checkbox {...caption} errors={errors} checked={value} onChange={(checked) => set(checked || undefined)} />;
}

export function SourceField({ path, language, ...caption }: FieldAt & { language: Language }) {
  const { value = '', set, errors } = useField<string>(path);
  return (
    <Field {...caption} errors={errors} wide>
      {(control) => (
        <CodeEditor
          {...control}
          rows={language === 'js' ? 6 : 2}
          language={language}
          value={value}
          onChange={(text) => set(text || undefined)}
        />
      )}
    </Field>
  );
}

export const showData = (value: unknown) =>
  typeof value === 'string' ? value : (JSON.stringify(value, null, 2) ?? '');

/** JSON where the text is JSON, else the text. A number that would not read back the same, such as 1.0, stays text. */
export function readData(text: string): unknown {
  const value = parseJson(text);
  if (value && typeof value === 'object') return /[:,[]\s*-?\d{16}/.test(text) ? text : value;
  return typeof value !== 'string' && JSON.stringify(value) === text ? value : text || undefined;
}

/** For a field that takes any JSON, or text. */
export function DataField({ path, placeholder, hint, ...caption }: FieldAt) {
  const field = useField<unknown>(path);
  const [text, type] = useTyped(field, showData, readData);
  const isText = typeof field.value === 'string';
  const broken = isText && /^\s*(\[|\{(?!\{))/.test(text) && parseJson(text) === undefined;
  return (
    <Field
      {...caption}
      hint={broken ? 'This is not valid JSON, so it counts as text.' : hint}
      errors={field.errors}
      wide
    >
      {(control) => (
        <CodeEditor
          {...control}
          rows={2}
          placeholder={placeholder}
          language={isText ? 'template' : 'json'}
          value={text}
          onChange={type}
        />
      )}
    </Field>
  );
}
