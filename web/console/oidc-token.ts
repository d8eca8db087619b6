// Which of the two tokens from a sign-in is meant for the gateway.

export interface Tokens {
  access_token: string;
  id_token?: string;
}

/** Microsoft Graph, for which Entra ID makes the access token unless a scope names another API. Only Graph can verify it. */
const GRAPH = ['00000003-0000-0000-c000-000000000000', 'https://graph.microsoft.com'];

/** Undefined for a token that is no JWT. Cognito's access tokens name their client in place of an audience. */
function audiencesOf(token: string): unknown[] | undefined {
  try {
    const [, payload = '', signature, more] = token.split('.');
    if (signature === undefined || more !== undefined) return undefined;
    const claims = JSON.parse(atob(payload.replaceAll('-', '+').replaceAll('_', '/')));
    return [claims.aud ?? claims.client_id ?? []].flat();
  } catch {
    return undefined;
  }
}

/** The access token if it will do, else the ID token. Throws if neither names the audience. */
export function bearerOf({ access_token, id_token }: Tokens, audience: string | undefined): string {
  const tokens = id_token ? [access_token, id_token] : [access_token];
  const suits = (named: unknown[] | undefined) =>
    audience ? named?.includes(audience) : named && !GRAPH.some((graph) => named.includes(graph));
  const token = tokens.find((each) => suits(audiencesOf(each)));
  if (token) return token;
  const named = tokens.flatMap((each) => audiencesOf(each) ?? []).join(' and ') || 'no audience';
  throw new Error(
    `the provider's tokens are for ${named}, not ${audience ?? 'this gateway'}. Check --oidc-audience and --oidc-scopes.`,
  );
}
