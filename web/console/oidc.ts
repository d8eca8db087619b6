// Sign-in at the operator's identity provider: the authorization code flow with PKCE.
import type { UserManager } from 'oidc-client-ts';
import { call } from '../session/api.js';
import { session, signInNotice } from '../session/session.js';
import { bearerOf } from './oidc-token.js';

export interface SignInOptions {
  oidc: { issuer: string; audience?: string; clientId: string; scopes?: string; exchange?: true } | null;
}

/** Without `openid` there is no sign-in. */
const scopeOf = (scopes = 'profile email') => [...new Set(['openid', ...scopes.split(/[\s,]+/)])].join(' ').trim();

async function connect(): Promise<UserManager> {
  const [{ oidc }, { UserManager }] = await Promise.all([call<SignInOptions>('/sign-in'), import('oidc-client-ts')]);
  if (!oidc) throw new Error('This gateway has no identity provider.');
  const users = new UserManager({
    authority: oidc.issuer.replace('{tenantid}', 'common'),
    client_id: oidc.clientId,
    redirect_uri: location.origin + location.pathname,
    scope: scopeOf(oidc.scopes),
    extraQueryParams: oidc.audience ? { audience: oidc.audience } : {},
    // The gateway adds the client secret.
    metadataSeed: oidc.exchange && { token_endpoint: new URL('api/v1/sign-in/token', location.href).href },
    // The library would fall back to a hidden frame, which the content security policy forbids.
    automaticSilentRenew: false,
  });
  users.events.addUserLoaded(async (user) => {
    const token = bearerOf(user, oidc.audience);
    session.set({ token, renewable: user.refresh_token !== undefined });
    if (token !== user.id_token) return;
    // The library times its renewal by the access token, which may outlive this one.
    user.expires_at = user.profile.exp;
    await users.storeUser(user);
    await users.events.load(user, false);
  });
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
