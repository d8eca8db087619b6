import { LogOut, RefreshCw } from 'lucide-react';
import { call } from '../../session/api.js';
import { session } from '../../session/session.js';
import { CodeBlock } from '../../ui/code.js';
import { DialogButton, FormDialog } from '../../ui/dialog.js';
import { count, period } from '../../ui/format.js';
import { newTokens } from '../../ui/new-tokens.js';
import { Card, Page } from '../../ui/page.js';
import { signOut, useAccount } from '../context.js';
import { mcpSettings } from '../snippets.js';
import { KeysCard } from './keys.js';

function RotateButton({ profile }: { profile: string }) {
  async function rotate() {
    const { token } = await call<{ token: string }>('/token', { method: 'POST' });
    session.set({ token });
    newTokens.set([{ profile, token }]);
  }
  return (
    <DialogButton label="Rotate token" icon={RefreshCw}>
      {(close) => (
        <FormDialog title="Rotate your token?" submit="Rotate" danger action={rotate} onClose={close}>
          <p>The current token stops working at once, in every program that uses it. You stay signed in here.</p>
        </FormDialog>
      )}
    </DialogButton>
  );
}

function SignOutEverywhere() {
  return (
    <DialogButton label="Sign out everywhere" icon={LogOut}>
      {(close) => (
        <FormDialog title="Sign out of every browser?" submit="Sign out" action={() => signOut(true)} onClose={close}>
          <p>Your keys keep working.</p>
        </FormDialog>
      )}
    </DialogButton>
  );
}

function Facts() {
  const { client, profile, rateLimits, gatewayUrl } = useAccount();
  return (
    <dl className="facts">
      <dt>Gateway</dt>
      <dd>
        <code>{gatewayUrl}</code>
      </dd>
      <dt>Client ID</dt>
      <dd>
        <code>{client.id}</code>
      </dd>
      {profile && (
        <>
          <dt>Profile ID</dt>
          <dd>
            <code>{profile.id}</code>
          </dd>
          <dt>Methods</dt>
          <dd>{profile.methods?.join(', ') ?? 'Any'}</dd>
          <dt>Addresses</dt>
          <dd>{profile.ips?.join(', ') ?? 'Any'}</dd>
        </>
      )}
      <dt>Rate limits</dt>
      <dd>{rateLimits.map(({ requests, per }) => `${count(requests)} per ${period(per)}`).join('; ') || 'None'}</dd>
    </dl>
  );
}

export function AccessPage() {
  const account = useAccount();
  const { profile, readOnly } = account;
  const canRotate = profile?.type === 'token' && !readOnly;
  return (
    <Page title="Access" about="How your programs and agents reach the APIs.">
      {!profile && <KeysCard />}
      <div className="split">
        {profile ? (
          <Card
            title="Your token"
            about={canRotate ? 'Rotate it if it may have leaked.' : 'To replace it, ask whoever issued it.'}
            actions={canRotate && <RotateButton profile={profile.id} />}
          >
            <Facts />
          </Card>
        ) : (
          <Card title="Your account" about={account.client.email} actions={<SignOutEverywhere />}>
            <Facts />
          </Card>
        )}
        <Card
          title="Connect an AI agent (MCP)"
          about="Each endpoint becomes a tool. Its calls are counted and limited like any other."
        >
          <CodeBlock text={mcpSettings(account)} language="json" />
        </Card>
      </div>
    </Page>
  );
}
