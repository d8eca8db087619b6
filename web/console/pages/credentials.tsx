import { KeyRound } from 'lucide-react';
import { Page } from '../../ui/page.js';
import { CreateDialog } from '../editing/create-dialog.js';
import { DeleteButton, EditorPage } from '../editing/editor-page.js';
import { ListPage } from '../editing/list-page.js';
import { definition, variants } from '../forms/schema.js';
import { VariantField } from '../forms/schema-fields.js';
import { Section } from '../forms/section.js';
import { labelOf } from '../forms/wording.js';

const TYPE = { path: [], label: 'Type', required: true, options: variants(definition('Credential')) };

export function CredentialList() {
  return (
    <ListPage
      kind="credentials"
      title="Credentials"
      about="How the gateway proves itself to backends, databases and other services."
      icon={KeyRound}
      advice="Store a backend's key here, then choose it on an API or a workflow node."
      columns={[{ title: 'Type', cell: ({ type }) => labelOf(type) }]}
      createDialog={(close) => (
        <CreateDialog kind="credentials" initial={{ type: 'apiKey' }} onClose={close}>
          <VariantField {...TYPE} />
        </CreateDialog>
      )}
    />
  );
}

export function CredentialPage({ id }: { id: string }) {
  return (
    <EditorPage kind="credentials" id={id}>
      {(editor) => (
        <Page title={id} trail={[['Credentials', '/credentials']]} actions={<DeleteButton editor={editor} />}>
          <Section title="Credential" about="Secrets are encrypted in the store, and are never shown again.">
            <VariantField {...TYPE} except={['id']} />
          </Section>
        </Page>
      )}
    </EditorPage>
  );
}
