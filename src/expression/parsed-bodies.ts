// A body as a form or as XML: parsed once, and paid for by whichever run gets there first.
import type { Body } from '../body/body.js';
import { isXmlType } from '../body/charset.js';
import type { Side } from '../body/encoding.js';
import { type FormField, isFormType, readForm } from '../body/form.js';
import { readXml } from '../body/xml.js';
import { type Budget, spend } from './expression.js';
import type { NodeValue } from './scope.js';

export interface BodyFormat {
  /** Whether a message of this type has the variable even where no expression names it. */
  suits(contentType: string): boolean;
  /** `firstOnly` is the templates' way with a repeated field. Throws a Problem that blames the body's sender. */
  read(body: Body, contentType: string, firstOnly: boolean, budget: Budget): NodeValue;
}

function once<T>(parsed: WeakMap<Body, T>, body: Body, steps: number, budget: Budget, parse: () => T): T {
  if (!parsed.has(body)) {
    spend(budget, steps);
    parsed.set(body, parse());
  }
  return parsed.get(body) as T;
}

const forms = new WeakMap<Body, FormField[] | null>();
const documents = new WeakMap<Body, NodeValue>();

export const FORM: BodyFormat = {
  suits: isFormType,
  read(body, contentType, firstOnly, budget) {
    // The limit on fields bounds the work; past that, a file is only searched for its end.
    const steps = Math.min(body.size * 8, 1 << 22) + (body.size >> 3);
    const fields = isFormType(contentType) ? once(forms, body, steps, budget, () => readForm(body, contentType)) : null;
    if (!fields) return null;
    spend(budget, fields.length * 8);
    const form: Record<string, NodeValue> = Object.create(null);
    for (const [name, value] of fields) {
      const before = form[name];
      if (before === undefined) form[name] = value;
      else if (Array.isArray(before)) before.push(value);
      else if (!firstOnly) form[name] = [before, value];
    }
    return form;
  },
};

export const xmlOf = (side: Side): BodyFormat => ({
  suits: isXmlType,
  read(body, contentType, _, budget) {
    // The limit on elements bounds the work; past that, text is only skipped.
    const steps = Math.min(body.size * 4, 1 << 22) + (body.size >> 2);
    return once(documents, body, steps, budget, () => readXml(body, contentType, side));
  },
});
