import type { FieldPath } from '../../../src/config/fault.js';
import type { Rule } from '../../../src/config/schema/rule.js';
import { Segments } from '../../ui/button.js';
import { CodeEditor } from '../../ui/code.js';
import { Disclosure } from '../../ui/disclosure.js';
import { Errors, Field, Select } from '../../ui/field.js';
import { EXPRESSION_LANGUAGES } from '../forms/expression-field.js';
import { useField, useTyped } from '../forms/form.js';
import { WordsField } from '../forms/list-fields.js';
import { readData, showData, TextField } from '../forms/scalar-fields.js';
import { definition } from '../forms/schema.js';
import { Fields } from '../forms/schema-fields.js';
import { ACTIONS, exampleOf, fieldsOf, type Phase, reshape, type Source, sourceOf, TARGETS } from './rule-shape.js';

const SOURCES = { value: 'Literal', ...EXPRESSION_LANGUAGES };

interface RuleProps {
  path: FieldPath;
  rule: Rule;
  phase: Phase;
}

function ValueField({ path, rule, phase }: RuleProps) {
  const source = sourceOf(rule);
  const whole = useField<Rule>(path);
  const field = useField<unknown>([...path, source]);
  // The key stays even when empty: it is what records the language.
  const read = (text: string, as = source) => (as === 'value' ? (readData(text) ?? '') : text);
  const [text, type] = useTyped(field, showData, read);
  function translate(next: Source) {
    const { [source]: _old, ...rest } = rule;
    whole.set({ ...rest, [next]: read(text, next) } as Rule);
  }
  return (
    <Field
      label="Value"
      errors={field.errors}
      aside={<Segments label="Kind of value" options={SOURCES} value={source} onPick={translate} />}
    >
      {(control) => (
        <CodeEditor
          {...control}
          rows={rule.target === 'body' ? 3 : 1}
          language={source === 'value' ? 'text' : source}
          placeholder={exampleOf(rule, phase)}
          value={text}
          onChange={type}
        />
      )}
    </Field>
  );
}

export function RuleFields({ path, rule, phase, ofProduct }: RuleProps & { ofProduct: boolean }) {
  const { set, ownErrors } = useField<Rule>(path);
  const fields = fieldsOf(rule);
  const choose = (change: Partial<Rule>) => set(reshape({ ...rule, ...change }));
  const options = [
    'when',
    ...(ofProduct ? ['endpoints'] : []),
    'onError',
    ...(fields.includes('contentType') ? ['contentType', 'isJson'] : []),
  ];
  const actionErrors = useField([...path, 'action']).errors;
  const targetErrors = useField([...path, 'target']).errors;
  return (
    <>
      <div className="rule-head">
        <Field label="Action" errors={actionErrors}>
          {(control) => (
            <Select
              {...control}
              options={ACTIONS[rule.target]}
              value={rule.action}
              onChange={(action) => choose({ action: action as Rule['action'] })}
            />
          )}
        </Field>
        <Field label="Target" errors={targetErrors}>
          {(control) => (
            <Select
              {...control}
              options={TARGETS[phase]}
              value={rule.target}
              onChange={(target) => choose({ target: target as Rule['target'] })}
            />
          )}
        </Field>
        {fields.includes('name') && (
          <TextField path={[...path, 'name']} label="Name" placeholder={rule.target === 'header' ? 'X-Plan' : 'page'} />
        )}
        {fields.includes('names') && <WordsField path={[...path, 'names']} label="Names" />}
        {fields.includes('to') && <TextField path={[...path, 'to']} label="New name" />}
      </div>
      {fields.includes('value') && <ValueField path={path} rule={rule} phase={phase} />}
      <Errors errors={ownErrors} />
      <Disclosure title="Condition and options" filled={options.some((name) => name in rule)}>
        <Fields of={definition('Rule')} path={path} only={options} />
      </Disclosure>
    </>
  );
}
