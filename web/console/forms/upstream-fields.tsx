import type { FieldPath } from '../../../src/config/fault.js';
import type { UpstreamConfig } from '../../../src/config/schema/api.js';
import { Disclosure } from '../../ui/disclosure.js';
import { FormContext, isWithin, useField, useForm, withValue } from './form.js';
import { TextField } from './scalar-fields.js';
import { definition } from './schema.js';
import { Fields } from './schema-fields.js';

/** An upstream is a URL until it has other settings. The form always edits the long shape, and stores the shortest. */
export function UpstreamFields({ path, hint, brief }: { path: FieldPath; hint: string; brief?: boolean }) {
  const outer = useForm();
  const { value, set } = useField<string | UpstreamConfig>(path);
  const long = typeof value === 'object' ? value : { url: value };
  const faults = outer.faults
    .filter((fault) => isWithin(fault.path, path))
    .map((fault) => ({ ...fault, path: fault.path.length > path.length ? fault.path.slice(path.length) : ['url'] }));
  function edit(at: FieldPath, next: unknown) {
    const edited = withValue(long, at, next);
    set(Object.keys(edited).some((name) => name !== 'url') ? edited : edited.url);
  }
  return (
    <FormContext.Provider value={{ ...outer, value: long, faults, set: edit }}>
      <TextField path={['url']} label="Upstream URL" hint={hint} placeholder="https://backend.example.com/v1" />
      {!brief && (
        <Disclosure title="Balancing, time-outs, credential and TLS" filled={typeof value === 'object'}>
          <Fields of={definition('Upstream')} except={['url']} />
        </Disclosure>
      )}
    </FormContext.Provider>
  );
}
