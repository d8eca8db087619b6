import { Calls } from '../../reports/calls.js';
import { Page } from '../../ui/page.js';

export function CallsPage() {
  return (
    <Page title="Calls" about="Your recent calls, and what each was charged.">
      <Calls />
    </Page>
  );
}
