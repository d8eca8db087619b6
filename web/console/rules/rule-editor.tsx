import type { FieldPath } from '../../../src/config/fault.js';
import type { Rule } from '../../../src/config/schema/rule.js';
import { Card } from '../../ui/page.js';
import { Items } from '../forms/list-fields.js';
import { Editable } from '../forms/section.js';
import { Workbench, type WorkbenchProps } from '../playground/workbench.js';
import { RuleFields } from './rule-fields.js';

const PHASES = [
  {
    phase: 'request',
    noun: 'request rule',
    title: 'Request rules',
    about: 'Applied in order, before the call goes upstream.',
  },
  {
    phase: 'response',
    noun: 'response rule',
    title: 'Response rules',
    about: 'Applied in order, before the caller gets the reply.',
  },
  {
    phase: 'errors',
    noun: 'error rule',
    title: 'Error rules',
    about: "Reshape Weir's own refusals and failures. response.json is the problem document.",
  },
] as const;

const newRule = (): Rule => ({ target: 'header', action: 'replace', value: '' });

/** `path` is that of the API, endpoint or product that holds the rules. */
export function RuleEditor({ path = [], ...workbench }: WorkbenchProps & { path?: FieldPath }) {
  const ofProduct = workbench.editor.kind === 'products';
  const ofApi = !ofProduct && path.length === 0;
  return (
    <Workbench {...workbench}>
      {PHASES.filter(({ phase }) => ofApi || phase !== 'errors').map(({ phase, noun, title, about }) => (
        <Card key={phase} title={title} about={about}>
          <Editable>
            <Items path={[...path, phase]} noun={noun} ordered create={newRule}>
              {(rulePath, rule) => <RuleFields path={rulePath} rule={rule} phase={phase} ofProduct={ofProduct} />}
            </Items>
          </Editable>
        </Card>
      ))}
    </Workbench>
  );
}
