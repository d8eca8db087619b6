import { useQuery } from '@tanstack/react-query';
import { RefreshCw } from 'lucide-react';
import { useState } from 'react';
import type { FieldPath } from '../../../../src/config/fault.js';
import type { Profile } from '../../../../src/config/schema/auth.js';
import type { Client } from '../../../../src/config/schema/document.js';
import { call } from '../../../session/api.js';
import { queries } from '../../../session/mount.js';
import { Badge } from '../../../ui/badge.js';
import { DialogButton, FormDialog } from '../../../ui/dialog.js';
import { Disclosure } from '../../../ui/disclosure.js';
import { Field, type Option, Select } from '../../../ui/field.js';
import { dateTime } from '../../../ui/format.js';
import { newTokens } from '../../../ui/new-tokens.js';
import { Page, Tabs } from '../../../ui/page.js';
import { DeleteButton, EditorPage } from '../../editing/editor-page.js';
import type { Editor } from '../../editing/use-editor.js';
import { useField } from '../../forms/form.js';
import { Items } from '../../forms/list-fields.js';
import { definition, tagOf, variants } from '../../forms/schema.js';
import { Fields, VariantField } from '../../forms/schema-fields.js';
import { Section } from '../../forms/section.js';
import { OperatorContext, useOperator } from '../../operator.js';
import { Invoices } from '../billing/invoices.js';
import { CallLog } from '../calls.js';
import { ClientHistory } from './history.js';
import type { Accounts } from './list.js';
import { ClientUsage } from './usage.js';

const CLIENT = definition('Client');
const PROFILE = definition('Profile');
const AUTH_KINDS = variants(PROFILE.properties?.auth ?? {});
const TOKEN_FIELDS = ['token', 'tokenHash'];
const GENERAL = ['name', 'email', 'since', 'timeZone', 'portal'];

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

const OVERLAPS: Option[] = [
  ['', 'At once'],
  ['1h', 'In an hour'],
  ['24h', 'In a day'],
  ['7d', 'In a week'],
];

function RotateDialog({ editor, profile, onClose }: { editor: Editor<Client>; profile: string; onClose(): void }) {
  const [overlap, setOverlap] = useState('');
  async function rotate() {
    const { token } = await call<{ token: string }>(`/${editor.resource}/profiles/${profile}/token`, {
      method: 'POST',
      json: overlap ? { overlap } : undefined,
    });
    newTokens.set([{ profile, token }]);
    void queries.invalidateQueries();
  }
  return (
    <FormDialog title={`Rotate the token of ${profile}?`} submit="Rotate" danger action={rotate} onClose={onClose}>
      <Field
        label="The current token stops working"
        hint="If it has leaked, choose at once. That ends older tokens too."
      >
        {(control) => <Select {...control} options={OVERLAPS} value={overlap} onChange={setOverlap} />}
      </Field>
    </FormDialog>
  );
}

function ProfileFields({ path, profile: { auth, previousTokens = [] } }: { path: FieldPath; profile: Profile }) {
  const authPath = [...path, 'auth'];
  const { errors } = useField(authPath);
  return (
    <>
      <Fields of={PROFILE} path={path} except={['auth', 'methods', 'ips', 'previousTokens']} />
      {previousTokens
        .filter(({ expires }) => Date.parse(expires) > Date.now())
        .map(({ expires }) => (
          <p key={expires} className="hint">
            A replaced token works until {dateTime(expires)}.
          </p>
        ))}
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
        actions={({ id, auth }) =>
          canRotate &&
          auth.type === 'token' && (
            <DialogButton label="Rotate token" look="quiet" icon={RefreshCw}>
              {(close) => <RotateDialog editor={editor} profile={id} onClose={close} />}
            </DialogButton>
          )
        }
      >
        {(path, profile) => <ProfileFields path={path} profile={profile} />}
      </Items>
    </Section>
  );
}

function Tab({ editor, tab }: { editor: Editor<Client>; tab?: string }) {
  const { id } = editor.stored;
  if (tab === 'settings') return <Settings />;
  if (tab === 'profiles') return <Profiles editor={editor} />;
  if (tab === 'calls') return <CallLog client={id} />;
  if (tab === 'invoices') return <Invoices title="Invoices" asked={{ client: id }} />;
  return tab === 'history' ? <ClientHistory id={id} /> : <ClientUsage id={id} />;
}

export function ClientPage({ id, tab }: { id: string; tab?: string }) {
  const here = `/clients/${id}`;
  const operator = useOperator();
  const signedUp = useQuery({
    queryKey: ['accounts', 'one', id],
    queryFn: () => call<Accounts>('/accounts', { query: { q: id, status: 'signed_up' } }),
  }).data?.accounts.some((row) => row.id === id);
  // A customer who signed up is kept in the store, also while a file is served.
  return (
    <OperatorContext.Provider value={{ ...operator, servedFile: operator.servedFile && !signedUp }}>
      <EditorPage kind="clients" id={id}>
        {(editor) => (
          <Page
            title={editor.stored.name || id}
            badge={
              <>
                {editor.stored.product && <Badge tone="accent">{editor.stored.product}</Badge>}
                {signedUp && <Badge>Signed up</Badge>}
              </>
            }
            about={editor.stored.email}
            trail={[['Clients', '/clients']]}
            actions={<DeleteButton editor={editor} />}
          >
            <Tabs
              tabs={[
                ['Usage', here],
                ['Calls', `${here}/calls`],
                ['Invoices', `${here}/invoices`],
                ['History', `${here}/history`],
                ['Profiles', `${here}/profiles`],
                ['Settings', `${here}/settings`],
              ]}
            />
            <Tab editor={editor} tab={tab} />
          </Page>
        )}
      </EditorPage>
    </OperatorContext.Provider>
  );
}
