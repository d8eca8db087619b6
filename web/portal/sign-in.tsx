import { useState } from 'react';
import { SignInPage, TokenForm } from '../session/sign-in.js';
import { Field, Input } from '../ui/field.js';

export function SignIn() {
  const [client, setClient] = useState('');
  const [profile, setProfile] = useState('');
  return (
    <SignInPage title="Developer portal" about="Read the reference, try calls and follow your usage.">
      <TokenForm
        label="API token"
        hint="The one you call the API with."
        ids={{ client: client.trim(), profile: profile.trim() }}
      >
        <details>
          <summary>Signing in with a JWT?</summary>
          <div className="stack tight">
            <Field label="Client ID">
              {(control) => <Input {...control} pattern="[!-~]*" value={client} onChange={setClient} />}
            </Field>
            <Field label="Profile ID">
              {(control) => <Input {...control} pattern="[!-~]*" value={profile} onChange={setProfile} />}
            </Field>
          </div>
        </details>
      </TokenForm>
    </SignInPage>
  );
}
