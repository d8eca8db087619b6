// Draws the fields of any part of the configuration from its schema.

import type { FieldPath } from '../../../src/config/fault.js';
import { METHODS } from '../../ui/badge.js';
import { Errors, Field, type Option, Select } from '../../ui/field.js';
import { ExpressionField } from './expression-field.js';
import { useField } from './form.js';
import { KeyPlacesField } from './key-places.js';
import { Group, Items, PairsField, SeveralField, WordsField } from './list-fields.js';
import { ApisField, CredentialField, ReferenceField } from './reference-fields.js';
import {
  Checkbox,
  ChoiceField,
  DataField,
  type FieldAt,
  FlagField,
  NumberField,
  SourceField,
  TextField,
} from './scalar-fields.js';
import { admits, blank, resolve, type Schema, tagOf, variants } from './schema.js';
import { SecretField } from './secret-field.js';
import { EXAMPLES, itemOf, LANGUAGES, labelOf } from './wording.js';

interface FieldsProps {
  of: Schema;
  path?: FieldPath;
  only?: string[];
  except?: string[];
}

export function Fields({ of, path = [], only, except = [] }: FieldsProps) {
  const { properties = {}, required = [] } = resolve(of);
  const { ownErrors } = useField(path);
  const names = (only ?? Object.keys(properties)).filter(
    (name) => !except.includes(name) && properties[name]?.const === undefined,
  );
  return (
    <>
      <div className="fields">
        {names.map((name) => (
          <SchemaField
            key={name}
            name={name}
            schema={properties[name] ?? {}}
            path={[...path, name]}
            required={required.includes(name)}
          />
        ))}
      </div>
      {!only && <Errors errors={ownErrors} />}
    </>
  );
}

interface SchemaFieldProps {
  name: string;
  schema: Schema;
  path: FieldPath;
  required: boolean;
}

const PEM_FIELDS = ['ca', 'certificate', 'key', 'privateKey', 'publicKey'];

/** Fields whose name says more about the right control than their type does. */
function controlByName(name: string, field: FieldAt) {
  if (field.path.at(-2) === 'signUp' && name === 'email') return <CredentialField {...field} label="Mail credential" />;
  if (field.path.at(-2) === 'storefront' && name === 'from') return <TextField {...field} label="Sender" />;
  if (name === 'methods') return <SeveralField {...field} options={METHODS} />;
  if (name === 'policy') return <ReferenceField {...field} kind="policies" />;
  if (name === 'product') return <ReferenceField {...field} kind="products" />;
  if (name === 'credential') return <CredentialField {...field} />;
  if (name === 'apis' || name === 'endpoints') return <ApisField {...field} narrows={name === 'endpoints'} />;
  if (name === 'keyIn') return <KeyPlacesField {...field} />;
  if (name === 'timeZone') return <ChoiceField {...field} options={['UTC', ...Intl.supportedValuesOf('timeZone')]} />;
  if (name === 'description' || name === 'instructions') return <TextField {...field} wide />;
  if (name === 'when' || name === 'quantity')
    return <ExpressionField {...field} role={name === 'when' ? 'condition' : name} />;
  return undefined;
}

function SchemaField({ name, schema, path, required }: SchemaFieldProps) {
  const { value } = useField(path);
  const field = { path, required, label: labelOf(name), hint: schema.description, placeholder: EXAMPLES[name] };
  if (admits(schema, 'Secret')) return <SecretField {...field} pem={PEM_FIELDS.includes(name)} />;
  const named = controlByName(name, field);
  if (named) return named;

  const options = variants(schema);
  const [first = {}] = options;
  if (options.some(tagOf)) return <VariantField {...field} options={options} />;
  if (first.properties) return <OptionalGroup {...field} schema={first} />;
  if (first.enum) return <ChoiceField {...field} options={first.enum.map(String)} />;
  if (first.type === 'boolean') return <FlagField {...field} />;

  const items = options.find((option) => option.items)?.items;
  if (items && resolve(items).properties) return <ListField {...field} name={name} schema={items} />;
  const choices = items && resolve(items).enum;
  if (choices) return <SeveralField {...field} options={choices.map(String)} />;
  if (items && variants(items)[0]?.type === 'string') return <WordsField {...field} />;
  if (first.type === 'object' && typeof value !== 'string') {
    const entry = typeof first.additionalProperties === 'object' ? first.additionalProperties.type : undefined;
    if (entry === 'integer' || entry === 'string') return <PairsField {...field} numeric={entry === 'integer'} />;
  }
  if (first.type === 'integer' || first.type === 'number') return <NumberField {...field} />;
  if (first.type !== 'string') return <DataField {...field} />;
  const language = required || name !== 'query' ? LANGUAGES[name] : undefined;
  return language ? <SourceField {...field} language={language} /> : <TextField {...field} wide={/url$/i.test(name)} />;
}

function ListField({ path, name, schema, ...caption }: FieldAt & { name: string; schema: Schema }) {
  return (
    <Group {...caption}>
      <Items path={path} noun={itemOf(name)} required={caption.required} create={() => blank(schema)}>
        {(itemPath) => <Fields of={schema} path={itemPath} />}
      </Items>
    </Group>
  );
}

/** A group of fields that is either there or not. */
function OptionalGroup({ path, schema, ...caption }: FieldAt & { schema: Schema }) {
  const { value, set } = useField(path);
  return (
    <div className="field wide">
      <Checkbox {...caption} checked={value !== undefined} onChange={(on) => set(on ? blank(schema) : undefined)} />
      {value !== undefined && (
        <div className="nested stack">
          <Fields of={schema} path={path} />
        </div>
      )}
    </div>
  );
}

interface VariantProps extends FieldAt {
  options: Schema[];
  /** Fields that another part of the page shows. */
  except?: string[];
}

/** A choice among kinds, then the fields of the chosen one. A kind is a plain word, or an object that names it. */
export function VariantField({ path, options, except, ...caption }: VariantProps) {
  const { value, set, ownErrors } = useField<string | Record<string, unknown>>(path);
  const kinds = new Map(
    options.flatMap((option) => (option.enum ?? [tagOf(option)?.[1]]).map((kind) => [String(kind), option])),
  );
  const tag = options.map(tagOf).find(Boolean)?.[0] ?? 'type';
  const kind = typeof value === 'object' ? String(value[tag]) : (value ?? '');
  const chosen = kinds.get(kind);
  function choose(next: string) {
    const option = kinds.get(next);
    if (!option?.properties) return set(next || undefined);
    // Secrets do not carry over: a stored one is only a mask, and means something else under another kind.
    const shared = Object.entries(typeof value === 'object' ? value : {}).filter(([name]) => {
      const field = option.properties?.[name];
      return field && name !== tag && !admits(field, 'Secret');
    });
    set({ ...blank(option), ...Object.fromEntries(shared) });
  }
  const choices = [...kinds.keys()].map((one): Option => [one, labelOf(one)]);
  const unset: Option[] = caption.required ? [] : [['', options[0]?.enum ? 'Default' : 'None']];
  return (
    <div className="field wide">
      <Field {...caption} errors={chosen?.properties ? [] : ownErrors}>
        {(control) => (
          <Select {...control} className="kind" options={[...unset, ...choices]} value={kind} onChange={choose} />
        )}
      </Field>
      {chosen?.properties && (
        <div className="nested stack">
          <Fields of={chosen} path={path} except={except} />
        </div>
      )}
    </div>
  );
}
