import { Page } from '../../ui/page.js';
import { useChoices } from '../management.js';
import { Outcome } from '../playground/outcome.js';
import { sampleFor } from '../playground/sample.js';
import { SampleForm } from '../playground/sample-form.js';
import { usePlayground } from '../playground/use-playground.js';

export function PlaygroundPage() {
  const playground = usePlayground(sampleFor(useChoices('apis').find(({ status }) => status !== 'draft')));
  return (
    <Page title="Playground" about="Follow a made-up call through the live configuration, step by step.">
      <div className="split">
        <SampleForm playground={playground} />
        <Outcome playground={playground} />
      </div>
    </Page>
  );
}
