// YAML reads 010 as ten and 1.10 as 1.1. Wherever the schema wants text, this puts back what was typed.
import { type Document, isMap, isScalar, isSeq, Scalar, visit, type YAMLMap } from 'yaml';
import { z } from 'zod';
import { resolved } from './aliases.js';
import { document } from './schema/document.js';
import { rule } from './schema/rule.js';

type Schema = z.core.$ZodType;

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

function choices(schema: Schema | undefined): Schema[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) return choices(schema.unwrap());
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(choices);
  return schema ? [schema] : [];
}

function member(schema: Schema, key: string): Schema[] {
  if (schema instanceof z.ZodRecord) return choices(schema.valueType);
  return schema instanceof z.ZodObject && Object.hasOwn(schema.shape, key) ? choices(schema.shape[key]) : [];
}

const keyText = (key: unknown) => (isScalar(key) ? (key.source ?? String(key.value)) : String(key));
const isNumberOrBoolean = (node: unknown): node is Scalar =>
  isScalar(node) && (typeof node.value === 'number' || typeof node.value === 'boolean');

/** A node as JSON text, with its numbers and key order as written. */
function jsonAsTyped(alias: unknown, yaml: Document): string {
  const node = resolved(alias, yaml);
  if (isSeq(node)) return `[${node.items.map((item) => jsonAsTyped(item, yaml))}]`;
  if (isMap(node)) {
    if (node.has('<<') || node.items.some(({ key }) => keyText(key) === '<<')) return JSON.stringify(node.toJS(yaml));
    return `{${node.items.map(({ key, value }) => `${JSON.stringify(keyText(key))}:${jsonAsTyped(value, yaml)}`)}}`;
  }
  if (!isScalar(node)) return 'null';
  if (typeof node.value !== 'number') return JSON.stringify(node.value);
  return JSON_NUMBER.test(node.source ?? '') ? String(node.source) : JSON.stringify(node.source);
}

/** Once it is text, the value no longer shows that it was JSON. */
function markAsJson(map: YAMLMap, yaml: Document): void {
  if (map.toJS(yaml).isJson === undefined) map.set('isJson', true);
}

function keepRuleValue(map: YAMLMap, yaml: Document): void {
  const value = resolved(map.get('value', true), yaml);
  if ((map.get('target') ?? map.toJS(yaml).target) !== 'body') {
    keepText(value, choices(z.union([z.string(), z.array(z.string())])), yaml);
  } else if (isNumberOrBoolean(value)) {
    if (value.source === String(value.value)) return;
    map.set('value', new Scalar(value.source));
    if (JSON_NUMBER.test(value.source ?? '')) markAsJson(map, yaml);
  } else if (isMap(value) || isSeq(value)) {
    const plain = JSON.stringify(value.toJS(yaml));
    const typed = jsonAsTyped(value, yaml);
    if (typed === plain) return;
    map.set('value', new Scalar(typed));
    markAsJson(map, yaml);
  }
}

function keepText(alias: unknown, schemas: Schema[], yaml: Document): void {
  const node = schemas.length ? resolved(alias, yaml) : undefined;
  if (isNumberOrBoolean(node)) {
    const fits = schemas.some((schema) => [typeof node.value, 'unknown'].includes(schema._zod.def.type));
    if (!fits && schemas.some((schema) => schema._zod.def.type === 'string')) node.value = node.source;
  } else if (isSeq(node)) {
    const elements = schemas.flatMap((schema) => (schema instanceof z.ZodArray ? choices(schema.element) : []));
    for (const item of node.items) keepText(item, elements, yaml);
  } else if (isMap(node)) {
    if (schemas.includes(rule)) keepRuleValue(node, yaml);
    for (const pair of node.items) {
      const key = keyText(pair.key);
      keepText(
        pair.value,
        schemas.flatMap((schema) => member(schema, key)),
        yaml,
      );
    }
  }
}

export function keepAsTyped(yaml: Document): void {
  // One scalar may stand both where text is wanted and where a number is, so each use gets its own.
  visit(yaml, {
    Alias(_, alias) {
      const node = resolved(alias, yaml);
      return isScalar(node)
        ? Object.assign(node.clone() as Scalar, { anchor: undefined, range: alias.range })
        : undefined;
    },
  });
  keepText(yaml.contents, [document], yaml);
}
