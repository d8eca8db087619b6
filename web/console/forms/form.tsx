// A form is one value, edited by path. The server names its faults by the same paths.
import { createContext, useContext, useState } from 'react';
import type { FieldPath } from '../../../src/config/fault.js';
import type { ServerFault } from '../../session/api.js';

export interface Form {
  value: unknown;
  faults: readonly ServerFault[];
  readOnly: boolean;
  set(path: FieldPath, value: unknown): void;
}

export const FormContext = createContext<Form>({ value: undefined, faults: [], readOnly: true, set() {} });

export const useForm = () => useContext(FormContext);

type Container = Record<string | number, unknown>;

function valueAt(value: unknown, path: FieldPath): unknown {
  return path.reduce((at, key) => (at && Object.hasOwn(at, key) ? (at as Container)[key] : undefined), value);
}

/** A copy with one place changed. Undefined removes a field. */
export function withValue<Value>(root: Value, [key, ...rest]: FieldPath, value: unknown): Value {
  if (key === undefined) return value as Value;
  const inner = withValue(valueAt(root, [key]), rest, value);
  if (Array.isArray(root)) return root.with(Number(key), inner) as Value;
  const copy: Container = { ...(typeof root === 'object' ? root : {}), [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy as Value;
}

export const isWithin = (path: FieldPath, outer: FieldPath) => outer.every((key, index) => path[index] === key);

/** The faults that still stand after `path` is edited. */
export const faultsBeside = (faults: readonly ServerFault[], path: FieldPath) =>
  faults.filter((fault) => !isWithin(fault.path, path) && !isWithin(path, fault.path));

export function useField<Value>(path: FieldPath) {
  const form = useForm();
  const within = form.faults.filter((fault) => isWithin(fault.path, path));
  return {
    value: valueAt(form.value, path) as Value | undefined,
    set: (value: Value | undefined) => form.set(path, value),
    /** Of this field and everything inside it. */
    errors: within.map(({ message, offset }) =>
      offset === undefined ? message : `${message} (at character ${offset + 1})`,
    ),
    /** Of a group itself; its fields show their own. */
    ownErrors: within.filter((fault) => fault.path.length === path.length).map(({ message }) => message),
  };
}

/**
 * For a control whose state says more than the value it stands for, such as half-typed JSON.
 * The state starts over when something else changes the value.
 */
export function useTyped<Value, Typed>(
  field: { value: Value | undefined; set(value: Value | undefined): void },
  show: (value: Value | undefined) => Typed,
  read: (typed: Typed) => Value | undefined,
): [Typed, (typed: Typed) => void] {
  const [last, setLast] = useState<{ typed: Typed; value: Value | undefined }>();
  function type(typed: Typed) {
    const value = read(typed);
    setLast({ typed, value });
    field.set(value);
  }
  return [last && Object.is(last.value, field.value) ? last.typed : show(field.value), type];
}
