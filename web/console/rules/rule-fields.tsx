import type { FieldPath } from '../../../src/config/fault.js';
import type { Rule } from '../../../src/config/schema/rule.js';
import { Segments } from '../../ui/button.js';
import { CodeEditor } from '../../ui/code.js';
import { Disclosure } from '../../ui/disclosure.js';
import { Errors, Field, Select } from '../../ui/field.js';
import { EXPRESSION_LANGUAGES, ExpressionField } from '../forms/expression-field.js';
import { useField, useTyped } from '../forms/form.js';
import { WordsField } from '../forms/list-fields.js';
import { NumberField, readData, showData, TextField } from '../forms/scalar-fields.js';
import { definition } from '../forms/schema.js';
import { Fields } from '../forms/schema-fields.js';
import { actionsOf, exampleOf, fieldsOf, type Phase, reshape, type Source, sourceOf, TARGETS } from './rule-shape.js';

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
          rows={rule.target === 'body' || rule.target === 'event' ? 3 : 1}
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
  // These would refuse every call, or drop every event, without a condition.
  const needsCondition = rule.action === 'reject' || (rule.target === 'event' && rule.action === 'remove');
  const options = [
    ...(needsCondition ? [] : ['when']),
    ...(ofProduct ? ['endpoints'] : []),
    'onError',
    ...fields.filter((name) => ['contentType', 'isJson', 'multiple'].includes(name)),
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
              options={actionsOf(rule, phase)}
              value={rule.action}
              onChange={(action) => choose({ action: action as Rule['action'] })}
            />
          )}
        </Field>
        {rule.action === 'reject' ? (
          <NumberField path={[...path, 'status']} label="Status" placeholder="403" />
        ) : (
          <Field label="Target" errors={targetErrors}>
            {(control) => (
              <Select
                {...control}
                options={TARGETS[phase]}
                value={rule.target ?? ''}
                onChange={(target) => choose({ target: target as Rule['target'] })}
              />
            )}
          </Field>
        )}
        {fields.includes('detail') && (
          <TextField path={[...path, 'detail']} label="Tell the caller" placeholder="Not on this plan." />
        )}
        {fields.includes('name') && (
          <TextField path={[...path, 'name']} label="Name" placeholder={rule.target === 'header' ? 'X-Plan' : 'page'} />
        )}
        {fields.includes('names') && <WordsField path={[...path, 'names']} label="Names" />}
        {fields.includes('to') && <TextField path={[...path, 'to']} label="New name" />}
      </div>
      {fields.includes('value') && <ValueField path={path} rule={rule} phase={phase} />}
      {needsCondition && (
        <ExpressionField
          path={[...path, 'when']}
          label="Condition"
          role={rule.target === 'event' ? 'event' : 'request'}
        />
      )}
      <Errors errors={ownErrors} />
      <Disclosure
        title={needsCondition ? 'Options' : 'Condition and options'}
        filled={options.some((name) => name in rule)}
      >
        <Fields of={definition('Rule')} path={path} only={options} />
      </Disclosure>
    </>
  );
}
