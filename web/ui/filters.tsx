import type { ReactNode } from 'react';
import { Field, Input, type Option, Select } from './field.js';
import { useRemembered } from './use-remembered.js';
import { useSettled } from './use-settled.js';

export interface Filter {
  name: string;
  label: string;
  type?: 'date' | 'datetime-local' | 'search';
  /** With these it is a choice. An empty value is named `placeholder`. */
  options?: readonly Option[];
  placeholder?: string;
  /** Takes two columns. */
  wide?: boolean;
}

export type FilterValues = Record<string, string | undefined>;

/** The filled-in values, once typing pauses, and the row of controls. */
export function useFilters(filters: readonly Filter[]): [FilterValues, ReactNode] {
  const [typed, type] = useRemembered<Record<string, string>>('filters', {});
  const filled = Object.entries(typed).flatMap(([name, text]) => (text.trim() ? [[name, text.trim()]] : []));
  const values = JSON.parse(useSettled(JSON.stringify(Object.fromEntries(filled))));
  const controls = (
    <search className="filters">
      {filters.map(({ name, label, type: kind, options, placeholder = 'Any', wide }) => {
        const state = { value: typed[name] ?? '', onChange: (text: string) => type({ ...typed, [name]: text }) };
        return (
          <Field key={name} label={label} wide={wide}>
            {(control) =>
              options ? (
                <Select {...control} {...state} options={[['', placeholder], ...options]} />
              ) : (
                <Input {...control} {...state} type={kind} placeholder={placeholder} />
              )
            }
          </Field>
        );
      })}
    </search>
  );
  return [values, controls];
}
