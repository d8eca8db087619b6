import { useId } from 'react';
import { Input } from '../../ui/field.js';
import { useSettled } from '../../ui/use-settled.js';
import { useChoices } from '../management.js';

/** Any client's id can be typed. There may be too many to list, so those that match are suggested. */
export function ClientInput(props: Parameters<typeof Input>[0]) {
  const list = useId();
  const suggestions = useChoices('clients', useSettled(props.value.trim()));
  return (
    <>
      <Input {...props} list={list} />
      <datalist id={list}>
        {suggestions.map(({ id, name }) => (
          <option key={id} value={id} label={name} />
        ))}
      </datalist>
    </>
  );
}
