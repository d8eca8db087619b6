// `$ref`, within the document and the files that have been read with it.
import { percentDecode } from '../../http/query.js';
import { isSchema, pointerParts, type Schema, subschemas } from '../../validation/dialect.js';
import type { Field } from '../source.js';
import type { Files } from './files.js';

const MAX_HOPS = 32;
/** Each endpoint gets its own copy of what it refers to, which in a large API can be nearly everything. */
const MAX_SCHEMA_LENGTH = 256 << 10;
/** Before 3.1 the siblings of a `$ref` mean nothing, but authors rely on these. */
const MEANT_SIBLINGS = ['$ref', 'nullable', 'x-nullable', 'readOnly', 'writeOnly', 'description'];

class Unusable extends Error {}

export class References {
  private readonly roots = new Map<string, Field>();

  constructor(
    private readonly root: Field,
    private readonly keepsSiblings: boolean,
    private readonly files: Files | undefined,
  ) {}

  private fileRoot(name: string): Field {
    if (name === '') return this.root;
    const content = this.files?.get(name);
    if (!content) {
      const why = this.files
        ? 'not a local file, and nothing is fetched'
        : 'another file (bundle the files into one first)';
      throw new Unusable(`${name} is ${why}`);
    }
    if ('fault' in content) throw new Unusable(`${name} is not read: ${content.fault}`);
    const root = this.roots.get(name) ?? this.root.otherFile(name, content.value);
    this.roots.set(name, root);
    return root;
  }

  private target(reference: string): Field {
    const [, name = '', pointer = ''] = /^([^#]*)#?(.*)$/s.exec(reference) ?? [];
    const isPointer = pointer.startsWith('/') || (pointer === '' && name !== '');
    let field = isPointer ? this.fileRoot(name) : undefined;
    for (const part of pointer ? pointerParts(`#${percentDecode(pointer)}`) : []) {
      const value: unknown = field?.peek();
      field = Array.isArray(value) ? field?.items()[Number(part)] : isSchema(value) ? field?.get(part) : undefined;
    }
    if (!field?.exists) throw new Unusable(`${reference} is not in the file`);
    return field;
  }

  /** The object that `field` is or refers to; undefined, with a note, if there is none. */
  follow(field: Field, outcome = 'left out'): Field | undefined {
    return attempt(field, outcome, () => {
      let current = field;
      for (let hops = 0; isSchema(current.peek()) && current.get('$ref').exists; hops++) {
        if (hops === MAX_HOPS) throw new Unusable('its $ref leads back to itself');
        current = this.target(current.get('$ref').requiredText());
      }
      return current;
    });
  }

  /** A schema that stands alone, with what it refers to under `$defs`; undefined, with a note, if none can be made. */
  bundle(owner: Field, written: unknown): Schema | undefined {
    if (!isSchema(written)) return undefined;
    return attempt(owner, 'the schema is left out', () => {
      const names = new Map<string, string>();
      const definitions = new Map<string, unknown>();
      let length = 0;
      const copy = (schema: unknown): unknown => {
        const text = jsonOf(schema);
        length += text.length;
        if (length > MAX_SCHEMA_LENGTH) throw new Unusable('with all that it refers to, it is too large');
        const result: unknown = JSON.parse(text);
        for (const [part] of subschemas(result)) {
          unquoteBounds(part);
          this.localize(part, names);
        }
        return result;
      };
      const root = copy(this.inlined(written)) as Schema;
      // The loop also visits the names that it adds.
      for (const [reference, name] of names) definitions.set(name, copy(this.target(reference).take()));
      return definitions.size ? { ...root, $defs: Object.fromEntries(definitions) } : root;
    });
  }

  /** A schema that is nothing but a reference reads better written out. */
  private inlined(schema: Schema): Schema {
    if (typeof schema.$ref !== 'string' || Object.keys(schema).length > 1) return schema;
    const target = this.target(schema.$ref).take();
    return isSchema(target) ? target : schema;
  }

  private localize(schema: Schema, names: Map<string, string>): void {
    // Every reference is rewritten to the bundle's own `$defs`, so these would only mislead.
    for (const keyword of ['$id', '$defs', 'definitions']) delete schema[keyword];
    const { $ref: reference } = schema;
    if (typeof reference !== 'string') return;
    for (const key of this.keepsSiblings ? [] : Object.keys(schema))
      if (!MEANT_SIBLINGS.includes(key)) delete schema[key];
    if (!names.has(reference)) {
      const name = (reference.split('/').at(-1) ?? '').replace(/[^\w.-]/g, '_');
      names.set(reference, [...names.values()].includes(name) ? `${name}-${names.size}` : name);
    }
    schema.$ref = `#/$defs/${names.get(reference)}`;
  }
}

const BOUND = /^((exclusiveM|m)(in|ax)imum|(min|max)(Length|Items|Properties)|multipleOf)$/;

/** Some generators write `maximum: "1000"`, which can mean only the number. One that a double would change is left. */
function unquoteBounds(schema: Schema): void {
  for (const [keyword, value] of Object.entries(schema)) {
    if (typeof value !== 'string' || !BOUND.test(keyword)) continue;
    if (/^-?\d+(\.\d+)?$/.test(value) && value.replace(/\D/g, '').length <= 15) schema[keyword] = Number(value);
  }
}

function jsonOf(schema: unknown): string {
  try {
    return JSON.stringify(schema);
  } catch {
    throw new Unusable('it contains itself through a YAML alias');
  }
}

function attempt<T>(field: Field, outcome: string, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Unusable)) throw error;
    return field.drop(`${error.message}; ${outcome}`);
  }
}
