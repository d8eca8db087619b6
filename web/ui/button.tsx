import type { LucideIcon } from 'lucide-react';
import type { ButtonHTMLAttributes } from 'react';

interface ButtonProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  look?: 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  /** It ignores presses, and unlike a disabled button keeps the focus. */
  busy?: boolean;
}

export function Button({ look, icon: Icon, busy, onClick, children, className = '', ...rest }: ButtonProps) {
  return (
    <button
      type="button"
      className={`button ${look ?? ''} ${className}`}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { label: string; icon: LucideIcon }) {
  return <Button look="quiet" aria-label={label} title={label} {...rest} />;
}

interface SegmentsProps<Value extends string> {
  label: string;
  options: Record<Value, string>;
  value: Value | readonly Value[];
  onPick(value: NoInfer<Value>): void;
  look?: 'segments' | 'tabs';
}

/** A row of buttons, of which those in `value` are pressed. */
export function Segments<Value extends string>({
  label,
  options,
  value,
  onPick,
  look = 'segments',
}: SegmentsProps<Value>) {
  const pressed: readonly string[] = typeof value === 'string' ? [value] : value;
  return (
    <fieldset className={look} aria-label={label}>
      {(Object.keys(options) as Value[]).map((option) => (
        <button key={option} type="button" aria-pressed={pressed.includes(option)} onClick={() => onPick(option)}>
          {options[option]}
        </button>
      ))}
    </fieldset>
  );
}
