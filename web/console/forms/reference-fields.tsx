// Fields that name other resources.
import { X } from 'lucide-react';
import { IconButton } from '../../ui/button.js';
import { Field, type Option, Select } from '../../ui/field.js';
import { useChoices } from '../management.js';
import { useOperator } from '../operator.js';
import { useField } from './form.js';
import { unlessEmpty } from './list-fields.js';
import { ChoiceField, type FieldAt, TextField } from './scalar-fields.js';
import { ID } from './schema.js';

export function ReferenceField({ kind, ...field }: FieldAt & { kind: 'products' | 'policies' | 'credentials' }) {
  const options = useChoices(kind).map(
    (one): Option => [one.id, 'name' in one && one.name ? `${one.name} (${one.id})` : one.id],
  );
  return (
    <ChoiceField
      {...field}
      hint={field.hint === ID.description ? undefined : field.hint}
      options={options}
      placeholder="None"
    />
  );
}

/** Only an admin may list credentials; anyone else types the id. */
export function CredentialField(field: FieldAt) {
  return useOperator().role === 'admin' ? <ReferenceField {...field} kind="credentials" /> : <TextField {...field} />;
}

const named = (reference: string) => (reference === '*' ? 'Every API' : reference);

/** APIs and single endpoints: those that are granted, or with `narrows` those that a rule or a charge is for. */
export function ApisField({ path, narrows, ...caption }: FieldAt & { narrows?: boolean }) {
  const { value = [], set, errors } = useField<string[]>(path);
  const all = useChoices('apis').flatMap((api) => [
    api.id,
    ...(api.endpoints ?? []).map(({ id }) => `${api.id}.${id}`),
  ]);
  const options = ['*', ...all].filter((one) => !value.includes(one)).map((one): Option => [one, named(one)]);
  return (
    <Field
      {...caption}
      hint={narrows ? "Leave empty for all of the product's." : 'Whole APIs, or single endpoints.'}
      errors={errors}
      wide
    >
      {(control) => (
        <div className="row">
          {value.map((one) => (
            <span key={one} className="chip">
              {named(one)}
              <IconButton
                label={`Remove ${named(one)}`}
                icon={X}
                onClick={() => set(unlessEmpty(value.filter((other) => other !== one)))}
              />
            </span>
          ))}
          <Select
            {...control}
            className="fit"
            options={[['', 'Add…'], ...options]}
            value=""
            onChange={(one) => set([...value, one])}
          />
        </div>
      )}
    </Field>
  );
}
