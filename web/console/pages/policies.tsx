import { Gauge } from 'lucide-react';
import type { Policy } from '../../../src/config/schema/metering.js';
import { Badge } from '../../ui/badge.js';
import { count, period } from '../../ui/format.js';
import { Page } from '../../ui/page.js';
import { CreateDialog } from '../editing/create-dialog.js';
import { DeleteButton, EditorPage } from '../editing/editor-page.js';
import { ListPage } from '../editing/list-page.js';
import { definition } from '../forms/schema.js';
import { Fields } from '../forms/schema-fields.js';
import { Section } from '../forms/section.js';

const POLICY = definition('Policy');
const SHARED_BY = { client: '', ip: ' for each address', all: ' in all' };

const limitsOf = ({ limits }: Policy) => (
  <div className="row">
    {limits.map(({ requests, per, by = 'client' }) => (
      <Badge key={`${per} ${by}`} tone="accent">
        {count(requests)} / {period(per)}
        {SHARED_BY[by]}
      </Badge>
    ))}
  </div>
);

export function PolicyList() {
  return (
    <ListPage
      kind="policies"
      title="Policies"
      about="Rate limits and quotas, for products, clients, profiles and APIs to share."
      icon={Gauge}
      advice="A policy such as 100 calls a minute keeps one caller from crowding out the rest."
      columns={[{ title: 'Limits', cell: limitsOf }]}
      createDialog={(close) => (
        <CreateDialog kind="policies" initial={{ limits: [{ requests: 100, per: '1m' }] }} onClose={close}>
          <Fields of={POLICY} />
        </CreateDialog>
      )}
    />
  );
}

export function PolicyPage({ id }: { id: string }) {
  return (
    <EditorPage kind="policies" id={id}>
      {(editor) => (
        <Page
          title={editor.stored.name || id}
          trail={[['Policies', '/policies']]}
          actions={<DeleteButton editor={editor} />}
        >
          <Section title="Policy" about="A call over any of its limits gets 429.">
            <Fields of={POLICY} except={['id']} />
          </Section>
        </Page>
      )}
    </EditorPage>
  );
}
