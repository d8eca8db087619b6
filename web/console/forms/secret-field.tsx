import type { Secret } from '../../../src/config/schema/fields.js';
import { Segments } from '../../ui/button.js';
import { CodeEditor } from '../../ui/code.js';
import { Field, Input } from '../../ui/field.js';
import { useField } from './form.js';
import type { FieldAt } from './scalar-fields.js';

/** What the management API shows in place of a stored secret. Sent back, it keeps that secret. */
export const MASK = '********';

const SOURCES = { value: 'Value', env: 'Variable' };

export function SecretField({ path, hint, pem, ...caption }: FieldAt & { pem: boolean }) {
  const { value = '', set, errors } = useField<Secret>(path);
  const source = typeof value === 'string' ? 'value' : 'env';
  const text = typeof value === 'string' ? value : 'env' in value ? value.env : `file ${value.file}`;
  const note =
    source === 'env'
      ? 'The name of a variable in `--expose-env`.'
      : value === MASK
        ? 'Stored. Type to replace it.'
        : hint;
  const write = (typed: string) => set(source === 'env' ? { env: typed } : typed || undefined);
  const literal = source === 'value';
  // The mask is never in the control, or typing after it would store the asterisks.
  const shown = value === MASK ? { value: '', placeholder: MASK } : { value: text };
  return (
    <Field
      {...caption}
      wide
      hint={note}
      errors={errors}
      aside={
        <Segments
          label="Source"
          options={SOURCES}
          value={source}
          onPick={(next) => next !== source && set(next === 'env' ? { env: '' } : undefined)}
        />
      }
    >
      {(control) =>
        pem && literal ? (
          <CodeEditor {...control} {...shown} language="text" onChange={write} />
        ) : (
          <Input
            {...control}
            {...shown}
            type={literal ? 'password' : 'text'}
            autoComplete="new-password"
            onChange={write}
          />
        )
      }
    </Field>
  );
}
