// Sign-in at the operator's identity provider: the authorization code flow with PKCE.
import type { User, UserManager } from 'oidc-client-ts';
import { call } from '../session/api.js';
import { session, signInNotice } from '../session/session.js';

export interface SignInOptions {
  oidc: { issuer: string; audience: string; clientId: string } | null;
}

/** Some providers' access tokens are opaque; the gateway can then verify only the ID token. */
const bearerOf = ({ access_token, id_token }: User) =>
  access_token.split('.').length === 3 ? access_token : (id_token ?? access_token);

async function connect(): Promise<UserManager> {
  const [{ oidc }, { UserManager }] = await Promise.all([call<SignInOptions>('/sign-in'), import('oidc-client-ts')]);
  if (!oidc) throw new Error('This gateway has no identity provider.');
  const users = new UserManager({
    authority: oidc.issuer,
    client_id: oidc.clientId,
    redirect_uri: location.origin + location.pathname,
    scope: 'openid profile email',
    extraQueryParams: { audience: oidc.audience },
    // The library would fall back to a hidden frame, which the content security policy forbids.
    automaticSilentRenew: false,
  });
  users.events.addUserLoaded((user) =>
    session.set({ token: bearerOf(user), renewable: user.refresh_token !== undefined }),
  );
  users.events.addAccessTokenExpiring(async () => {
    // If renewal fails the token runs out, and the next call leads to the sign-in page.
    if (session.get()?.renewable) await users.signinSilent().catch(() => undefined);
  });
  session.subscribe(() => session.get() ?? users.removeUser());
  return users;
}

export async function startOidc(): Promise<void> {
  if (!isSecureContext) throw new Error('Single sign-on needs the console to be on HTTPS or on localhost.');
  await (await connect()).signinRedirect({ state: location.hash });
}

/** Finishes a sign-in that the provider has just answered, or goes on renewing an earlier one. */
export async function resumeOidc(): Promise<void> {
  const answer = location.href;
  try {
    if (new URLSearchParams(location.search).has('state')) {
      history.replaceState(null, '', location.pathname);
      const { state } = await (await connect()).signinRedirectCallback(answer);
      history.replaceState(null, '', `${location.pathname}${state}`);
    } else if (session.get()?.renewable) {
      await (await connect()).getUser();
    }
  } catch (error) {
    signInNotice.set(`Single sign-on failed: ${(error as Error).message}`);
  }
}
