import { RefreshCw } from 'lucide-react';
import type { FieldPath } from '../../../../src/config/fault.js';
import type { Profile } from '../../../../src/config/schema/auth.js';
import type { Client } from '../../../../src/config/schema/document.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { Disclosure } from '../../../ui/disclosure.js';
import { newTokens } from '../../../ui/new-tokens.js';
import { Page, Tabs } from '../../../ui/page.js';
import { DeleteButton, EditorPage } from '../../editing/editor-page.js';
import type { Editor } from '../../editing/use-editor.js';
import { useField } from '../../forms/form.js';
import { Items } from '../../forms/list-fields.js';
import { definition, tagOf, variants } from '../../forms/schema.js';
import { Fields, VariantField } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';
import { ClientUsage } from './usage.js';

const CLIENT = definition('Client');
const PROFILE = definition('Profile');
const AUTH_KINDS = variants(PROFILE.properties?.auth ?? {});
const TOKEN_FIELDS = ['token', 'tokenHash'];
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

function ProfileFields({ path, profile: { auth } }: { path: FieldPath; profile: Profile }) {
  const authPath = [...path, 'auth'];
  const { errors } = useField(authPath);
  return (
    <>
      <Fields of={PROFILE} path={path} except={['auth', 'methods', 'ips']} />
      <VariantField path={authPath} label="Authentication" required options={AUTH_KINDS} except={TOKEN_FIELDS} />
      {auth.type === 'token' && (
        <Disclosure title="Use a token made elsewhere" filled={errors.length > 0}>
          <Fields
            of={AUTH_KINDS.find((kind) => tagOf(kind)?.[1] === 'token') ?? {}}
            path={authPath}
            only={TOKEN_FIELDS}
          />
        </Disclosure>
      )}
      <Fields of={PROFILE} path={path} only={['methods', 'ips']} />
    </>
  );
}

function Profiles({ editor }: { editor: Editor<Client> }) {
  const canRotate = !editor.readOnly && !editor.dirty;
  return (
    <Section
      title="Profiles"
      about="The ways this client proves who it is. A new token profile gets its token when you save."
    >
      <Items<Profile>
        path={['profiles']}
        noun="profile"
        create={({ length }) => ({ id: length ? `profile-${length + 1}` : 'live', auth: { type: 'token' } })}
        actions={({ id, auth }) => canRotate && auth.type === 'token' && <RotateButton editor={editor} profile={id} />}
      >
        {(path, profile) => <ProfileFields path={path} profile={profile} />}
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
