import { useQuery } from '@tanstack/react-query';
import { call } from '../session/api.js';
import { signInNotice } from '../session/session.js';
import { SignInPage, TokenForm } from '../session/sign-in.js';
import { Button } from '../ui/button.js';
import { type SignInOptions, startOidc } from './oidc.js';

export function SignIn() {
  const oidc = useQuery({ queryKey: ['sign-in'], queryFn: () => call<SignInOptions>('/sign-in') }).data?.oidc;
  const start = () => startOidc().catch((error: Error) => signInNotice.set(`Single sign-on failed: ${error.message}`));
  return (
    <SignInPage title="Weir console" about="Sign in to manage this gateway.">
      {oidc && (
        <Button look="primary" onClick={start}>
          Continue with single sign-on
        </Button>
      )}
      <TokenForm
        label="Admin token"
        hint="`WEIR_ADMIN_TOKEN`, or the file `admin-token` in the data folder."
        secondary={Boolean(oidc)}
      />
    </SignInPage>
  );
}
