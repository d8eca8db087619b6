import { ArrowDown, ArrowUp, Plus, Trash2, X } from 'lucide-react';
import { createElement, Fragment, type ReactNode } from 'react';
import type { FieldPath } from '../../../src/config/fault.js';
import { Button, IconButton, Segments } from '../../ui/button.js';
import { type Caption, Errors, Field, Hint, Input } from '../../ui/field.js';
import { useField, useForm, useTyped } from './form.js';
import { type FieldAt, numberOrText, showData } from './scalar-fields.js';

export const unlessEmpty = <Item,>(items: Item[]) => (items.length > 0 ? items : undefined);

/** A caption for several controls at once. */
export function Group({ label, hint, errors = [], children }: Caption & { children: ReactNode }) {
  return (
    <fieldset className="field wide" aria-label={label}>
      <span className="label">{label}</span>
      {children}
      <Errors errors={errors} />
      {hint && <Hint text={hint} />}
    </fieldset>
  );
}

export function WordsField({ path, placeholder, hint = '', ...caption }: FieldAt) {
  const field = useField<string | string[]>(path);
  const [text, type] = useTyped<string | string[], string>(
    field,
    (value) => [value ?? []].flat().join(', '),
    // A comma inside quotes or a {{ }} belongs to the entry.
    (typed) =>
      unlessEmpty((typed.match(/(?:\{\{.*?\}\}|"[^"]*"|[^,])+/g) ?? []).map((word) => word.trim()).filter(Boolean)),
  );
  return (
    <Field {...caption} hint={`${hint} Separate with commas.`} errors={field.errors}>
      {(control) => <Input {...control} placeholder={placeholder} value={text} onChange={type} />}
    </Field>
  );
}

/** Any number of a few words. */
export function SeveralField({ path, options: known, ...caption }: FieldAt & { options: readonly string[] }) {
  const { value = [], set, errors } = useField<string[]>(path);
  const options = Object.fromEntries([...known, ...value].map((word) => [word, word]));
  const toggle = (word: string) =>
    set(unlessEmpty(value.includes(word) ? value.filter((one) => one !== word) : [...value, word]));
  return (
    <Group {...caption} errors={errors}>
      <Segments label="Choose any" options={options} value={value} onPick={toggle} />
    </Group>
  );
}

type Pair = [name: string, value: string];

/** Names with values. `numeric` reads the values as numbers. */
export function PairsField({ path, numeric, ...caption }: FieldAt & { numeric?: boolean }) {
  const field = useField<Record<string, unknown>>(path);
  const [pairs, type] = useTyped<Record<string, unknown>, Pair[]>(
    field,
    (value = {}) => Object.entries(value).map(([name, one]) => [name, showData(one)]),
    (typed) => {
      // An entry that was not touched keeps its type, such as a list of header values.
      const read = ([name, text]: Pair) =>
        showData(field.value?.[name]) === text ? (field.value?.[name] ?? text) : numeric ? numberOrText(text) : text;
      const entries = typed.filter(([name]) => name).map((pair) => [pair[0], read(pair)]);
      return entries.length > 0 ? Object.fromEntries(entries) : undefined;
    },
  );
  const rows = pairs.map(([name, value], index) =>
    createElement(
      'div',
      { className: 'pair' },
      <Input
        aria-label={`Name ${index + 1}`}
        placeholder="Name"
        value={name}
        onChange={(text) => type(pairs.with(index, [text, value]))}
      />,
      <Input
        aria-label={`Value ${index + 1}`}
        placeholder="Value"
        value={value}
        onChange={(text) => type(pairs.with(index, [name, text]))}
      />,
      <IconButton label={`Remove entry ${index + 1}`} icon={X} onClick={() => type(pairs.toSpliced(index, 1))} />,
    ),
  );
  return (
    <Group {...caption} errors={field.errors}>
      {createElement(Fragment, null, ...rows)}
      <div>
        <Button icon={Plus} onClick={() => type([...pairs, ['', '']])}>
          Add entry
        </Button>
      </div>
    </Group>
  );
}

interface ItemsProps<Item> {
  path: FieldPath;
  /** What one entry is called, in lower case. */
  noun: string;
  create(existing: Item[]): Item;
  /** The list stays, empty, when its last entry is removed. */
  required?: boolean;
  ordered?: boolean;
  actions?(item: Item): ReactNode;
  children(path: FieldPath, item: Item): ReactNode;
}

/** A list of forms that can be added, removed and, if `ordered`, moved. */
export function Items<Item>({ path, noun, create, required, ordered, actions, children }: ItemsProps<Item>) {
  const { value: items = [], set, ownErrors } = useField<Item[]>(path);
  const { readOnly } = useForm();
  const move = (item: Item, from: number, to: number) => set(items.toSpliced(from, 1).toSpliced(to, 0, item));
  const remove = (index: number) => set(required || items.length > 1 ? items.toSpliced(index, 1) : undefined);
  const entries = items.map((item, index) => {
    const title = `${noun} ${index + 1}`;
    return createElement(
      'fieldset',
      { className: 'inset stack tight', 'aria-label': title },
      <div className="row">
        <h3 className="item-title grow">{title}</h3>
        {actions?.(item)}
        {!readOnly && ordered && items.length > 1 && (
          <>
            <IconButton
              label={`Move ${title} up`}
              icon={ArrowUp}
              disabled={index === 0}
              onClick={() => move(item, index, index - 1)}
            />
            <IconButton
              label={`Move ${title} down`}
              icon={ArrowDown}
              disabled={index === items.length - 1}
              onClick={() => move(item, index, index + 1)}
            />
          </>
        )}
        {!readOnly && <IconButton label={`Remove ${title}`} icon={Trash2} onClick={() => remove(index)} />}
      </div>,
      children([...path, index], item),
    );
  });
  return (
    <div className="stack tight">
      {createElement(Fragment, null, ...entries)}
      <Errors errors={ownErrors} />
      {readOnly ? (
        items.length === 0 && <p className="hint">None.</p>
      ) : (
        <div>
          <Button icon={Plus} onClick={() => set([...items, create(items)])}>
            Add {noun}
          </Button>
        </div>
      )}
    </div>
  );
}
