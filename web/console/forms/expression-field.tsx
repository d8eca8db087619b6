import { useState } from 'react';
import type { ExpressionField as Expression } from '../../../src/config/schema/fields.js';
import { Segments } from '../../ui/button.js';
import { CodeEditor } from '../../ui/code.js';
import { Field } from '../../ui/field.js';
import { useField, useTyped } from './form.js';
import { type FieldAt, numberOrText } from './scalar-fields.js';

export const EXPRESSION_LANGUAGES = { js: 'JavaScript', jq: 'jq', template: 'Template' };
type Language = keyof typeof EXPRESSION_LANGUAGES;
type Value = Expression | number | boolean;

const EXAMPLES = {
  condition: {
    js: 'response.statusCode == 200',
    jq: '.response.statusCode == 200',
    template: '{{ response.status == 200 }}',
  },
  request: {
    js: 'request.json?.model == "large"',
    jq: '.request.json.model == "large"',
    template: '{{ request.json.model == "large" }}',
  },
  event: { js: 'event.name == "debug"', jq: '.event.name == "debug"', template: '{{ event.name == "debug" }}' },
  quantity: { js: '1', jq: '.response.body | fromjson | .items | length', template: '{{ context.endpointCredits }}' },
};

const parts = (value: Value = '') =>
  (typeof value === 'object' ? Object.entries(value)[0] : ['js', String(value)]) as [Language, string];

/** A condition or a quantity, in any of the three languages. */
export function ExpressionField({ path, role, ...caption }: FieldAt & { role: keyof typeof EXAMPLES }) {
  const field = useField<Value>(path);
  // An empty field has no value to remember its language in.
  const [preferred, prefer] = useState<Language>('js');
  const language = field.value === undefined ? preferred : parts(field.value)[0];
  function read(text: string, as = language): Value | undefined {
    if (!text) return undefined;
    if (as !== 'js') return { [as]: text } as Expression;
    return role === 'quantity' ? numberOrText(text) : text;
  }
  const [text, type] = useTyped<Value, string>(field, (value) => parts(value)[1], read);
  function translate(next: Language) {
    prefer(next);
    field.set(read(text, next));
  }
  return (
    <Field
      {...caption}
      wide
      errors={field.errors}
      aside={<Segments label="Language" options={EXPRESSION_LANGUAGES} value={language} onPick={translate} />}
    >
      {(control) => (
        <CodeEditor
          {...control}
          language={language}
          placeholder={EXAMPLES[role][language]}
          value={text}
          onChange={(typed) => {
            prefer(language);
            type(typed);
          }}
        />
      )}
    </Field>
  );
}
