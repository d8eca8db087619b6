import { RefreshCw } from 'lucide-react';
import type { Profile } from '../../../../src/config/schema/auth.js';
import type { Client } from '../../../../src/config/schema/document.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { Page, Tabs } from '../../../ui/page.js';
import { DeleteButton, EditorPage } from '../../editing/editor-page.js';
import { newTokens } from '../../editing/new-tokens.js';
import type { Editor } from '../../editing/use-editor.js';
import { Items } from '../../forms/list-fields.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';
import { ClientUsage } from './usage.js';

const CLIENT = definition('Client');
const GENERAL = ['name', 'email', 'since', 'portal'];

function Settings() {
  return (
    <>
      <Section title="General" about="Who this is.">
        <Fields of={CLIENT} only={GENERAL} />
      </Section>
      <Section title="Plan" about="What it may call, and within which limits.">
        <Fields of={CLIENT} except={[...GENERAL, 'id', 'profiles']} />
      </Section>
    </>
  );
}

function RotateButton({ editor, profile }: { editor: Editor<Client>; profile: string }) {
  async function rotate() {
    const { token } = await call<{ token: string }>(`/${editor.resource}/profiles/${profile}/token`, {
      method: 'POST',
    });
    newTokens.set([{ profile, token }]);
    void queries.invalidateQueries();
  }
  return (
    <DialogButton label="Rotate token" look="quiet" icon={RefreshCw}>
      {(close) => (
        <FormDialog title={`Rotate the token of ${profile}?`} submit="Rotate" danger action={rotate} onClose={close}>
          <p>The current token stops working at once.</p>
        </FormDialog>
      )}
    </DialogButton>
  );
}

function Profiles({ editor }: { editor: Editor<Client> }) {
  const canRotate = !editor.readOnly && !editor.dirty;
  return (
    <Section
      title="Profiles"
      about="The ways this client proves who it is. A token profile left empty gets a new token when you save."
    >
      <Items<Profile>
        path={['profiles']}
        noun="profile"
        create={({ length }) => ({ id: length ? `profile-${length + 1}` : 'live', auth: { type: 'token' } })}
        actions={({ id, auth }) => canRotate && auth.type === 'token' && <RotateButton editor={editor} profile={id} />}
      >
        {(path) => <Fields of={definition('Profile')} path={path} first={['id', 'status', 'policy']} />}
      </Items>
    </Section>
  );
}

export function ClientPage({ id, tab }: { id: string; tab?: string }) {
  const here = `/clients/${id}`;
  return (
    <EditorPage kind="clients" id={id}>
      {(editor) => (
        <Page
          title={editor.stored.name || id}
          about={editor.stored.email}
          trail={[['Clients', '/clients']]}
          actions={<DeleteButton editor={editor} />}
        >
          <Tabs
            tabs={[
              ['Usage', here],
              ['Profiles', `${here}/profiles`],
              ['Settings', `${here}/settings`],
            ]}
          />
          {tab === 'settings' ? (
            <Settings />
          ) : tab === 'profiles' ? (
            <Profiles editor={editor} />
          ) : (
            <ClientUsage id={id} />
          )}
        </Page>
      )}
    </EditorPage>
  );
}
