import {
  createElement,
  Fragment,
  type InputHTMLAttributes,
  type ReactNode,
  type SelectHTMLAttributes,
  useId,
} from 'react';

/** Text in which `backticks` mark code, as in the schema's descriptions. */
export function Hint({ text }: { text: string }) {
  const parts = text.split('`').map((part, index) => (index % 2 ? createElement('code', null, part) : part));
  return <p className="hint">{createElement(Fragment, null, ...parts)}</p>;
}

export function Errors({ errors }: { errors: readonly string[] }) {
  return errors.length > 0 && <p className="fault">{errors.join('\n')}</p>;
}

export interface Caption {
  label: string;
  hint?: string;
  errors?: readonly string[];
  required?: boolean;
  /** Takes a whole row of the form. */
  wide?: boolean;
}

interface Control {
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
  'aria-required': boolean | undefined;
}

interface FieldProps extends Caption {
  /** Shown beside the label. */
  aside?: ReactNode;
  children(control: Control): ReactNode;
}

/** Ties a label, a hint and errors to the control that takes the props it hands out. */
export function Field({ label, hint, errors = [], required, wide, aside, children }: FieldProps) {
  const id = useId();
  return (
    <div className={wide ? 'field wide' : 'field'}>
      <div className="row apart">
        <label className="label" htmlFor={id} data-required={required}>
          {label}
        </label>
        {aside}
      </div>
      {children({
        id,
        'aria-describedby': `${id}-notes`,
        'aria-invalid': errors.length > 0,
        'aria-required': required,
      })}
      <div id={`${id}-notes`}>
        <Errors errors={errors.map((error) => (error.startsWith('is ') ? `${label} ${error}` : error))} />
        {hint && <Hint text={hint} />}
      </div>
    </div>
  );
}

type Controlled<Attributes> = Omit<Attributes, 'onChange' | 'value'> & { value: string; onChange(value: string): void };

export function Input({ onChange, className = '', ...rest }: Controlled<InputHTMLAttributes<HTMLInputElement>>) {
  return (
    <input
      className={`input ${className}`}
      autoComplete="off"
      spellCheck={false}
      onChange={(event) => onChange(event.target.value)}
      {...rest}
    />
  );
}

export type Option = string | [value: string, label: string];

/** A value that is not among the options is still shown, so a form never hides what is stored. */
export function Select({
  options,
  value,
  onChange,
  className = '',
  ...rest
}: Controlled<SelectHTMLAttributes<HTMLSelectElement>> & { options: readonly Option[] }) {
  const labels = new Map(options.map((option) => (typeof option === 'string' ? [option, option] : option)));
  if (!labels.has(value)) labels.set(value, value || 'Choose…');
  return (
    <select className={`input ${className}`} value={value} onChange={(event) => onChange(event.target.value)} {...rest}>
      {[...labels].map(([option, label]) => (
        <option key={option} value={option}>
          {label}
        </option>
      ))}
    </select>
  );
}
