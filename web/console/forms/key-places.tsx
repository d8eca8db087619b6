import type { FieldPath } from '../../../src/config/fault.js';
import type { KeyIn } from '../../../src/config/schema/auth.js';
import { Errors, Field, Input, type Option, Select } from '../../ui/field.js';
import { useField } from './form.js';
import { Group, Items } from './list-fields.js';
import { type FieldAt, TextField } from './scalar-fields.js';

type Place = KeyIn[number];

const KINDS: Option[] = [
  ['header', 'A header'],
  ['query', 'A query parameter'],
  ['basic', 'Basic authentication'],
];

function PlaceFields({ path, place }: { path: FieldPath; place: Place }) {
  const { set, errors } = useField<Place>(path);
  const [kind, name] =
    place === 'basic' ? [place, ''] : 'query' in place ? ['query', place.query] : ['header', place.header];
  const choose = (next: string) => set((next === 'basic' ? next : { [next]: name }) as Place);
  return (
    <>
      <div className="fields">
        <Field label="Sent as">
          {(control) => <Select {...control} options={KINDS} value={kind} onChange={choose} />}
        </Field>
        {place !== 'basic' && (
          <Field label="Name" required>
            {(control) => <Input {...control} value={name} onChange={(text) => set({ ...place, [kind]: text })} />}
          </Field>
        )}
        {kind === 'header' && <TextField path={[...path, 'scheme']} label="Word before the token" placeholder="None" />}
      </div>
      <Errors errors={errors} />
    </>
  );
}

export function KeyPlacesField({ path, ...caption }: FieldAt) {
  return (
    <Group {...caption} hint="Besides `Authorization: Bearer` and `X-API-Key`. The token is not forwarded.">
      <Items<Place> path={path} noun="place" create={() => ({ header: 'apikey' })}>
        {(at, place) => <PlaceFields path={at} place={place} />}
      </Items>
    </Group>
  );
}
