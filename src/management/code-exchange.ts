// Stands in for the issuer's token endpoint where that wants a client secret, which the console's page cannot keep.
import { z } from 'zod';
import { presentSecret } from '../auth/client-secret.js';
import { JsonClient, unusableReply } from '../auth/json-client.js';
import { discover, isAsSecure } from '../auth/remote-keys.js';
import { messageOf } from '../http/problem.js';
import { logSparingly } from '../telemetry/log.js';

const TIMEOUT_MS = 10_000;
/** Anyone may ask, and must not be able to flood the issuer in the gateway's name. */
const MOST_AT_ONCE = 16;

const given = z.string().min(1);

/** Other fields are dropped. With any other grant, the secret alone would earn a token. */
export const tokenRequest = z.discriminatedUnion('grant_type', [
  z.object({ grant_type: z.literal('authorization_code'), code: given, code_verifier: given, redirect_uri: given }),
  z.object({ grant_type: z.literal('refresh_token'), refresh_token: given }),
]);

export const tokenReply = z.object({
  access_token: z.string(),
  token_type: z.string().optional(),
  id_token: z.string().nullish(),
  refresh_token: z.string().nullish(),
  expires_in: z.union([z.number(), z.string()]).optional(),
  scope: z.string().nullish(),
});

export const tokenError = z.object({ error: z.string(), error_description: z.string() });

/** As RFC 6749 words them, which is what the page's library reads. */
type Outcome = { status: number; body: z.infer<typeof tokenReply | typeof tokenError> };

const failure = (status: number, error: string, error_description: string): Outcome => ({
  status,
  body: { error, error_description },
});

const HINTS = new Map([
  ['invalid_client', 'Check --oidc-client-id and WEIR_OIDC_CLIENT_SECRET.'],
  ['unauthorized_client', 'Check --oidc-client-id and WEIR_OIDC_CLIENT_SECRET.'],
  ['invalid_grant', 'Sign in again.'],
  ['invalid_request', "Check the client's registration."],
  ['redirect_uri_mismatch', "Register the console's address as a redirect URI."],
]);

export class CodeExchange {
  readonly #client = new JsonClient();
  readonly #secret: string;
  #underWay = 0;

  constructor(
    private readonly issuer: string,
    private readonly clientId: string,
    secret: string,
  ) {
    this.#secret = secret;
  }

  async run(grant: z.infer<typeof tokenRequest>): Promise<Outcome> {
    if (this.#underWay >= MOST_AT_ONCE) return failure(503, 'temporarily_unavailable', 'too many sign-ins at once.');
    this.#underWay++;
    try {
      return await this.#ask(new URLSearchParams(grant));
    } catch (error) {
      logSparingly('warn', 'console oidc', { reason: messageOf(error) }, 'cannot sign an operator in with OIDC');
      return failure(
        502,
        'temporarily_unavailable',
        "the provider did not answer as it should. See the gateway's log.",
      );
    } finally {
      this.#underWay--;
    }
  }

  close(): void {
    this.#client.close();
  }

  async #ask(form: URLSearchParams): Promise<Outcome> {
    const { issuer, clientId } = this;
    const { token_endpoint: url, token_endpoint_auth_methods_supported: methods } = await discover(
      this.#client,
      issuer,
    );
    if (!isAsSecure(url, issuer)) throw new Error('the token_endpoint is missing, or less secure than the issuer');
    const authorization = presentSecret(methods, clientId, this.#secret, form);
    const headers = { authorization, 'content-type': 'application/x-www-form-urlencoded' };
    const call = { party: 'The provider', url, timeoutMs: TIMEOUT_MS, headers, body: form.toString() };
    const { status, json } = await this.#client.send(call);
    const tokens = tokenReply.safeParse(json).data;
    if (status === 200 && tokens) return { status, body: tokens };
    // Only a known code is passed on: the issuer's own words may repeat the secret.
    const code = String(json?.error);
    if (HINTS.has(code)) return failure(400, code, `the provider answered ${code}. ${HINTS.get(code)}`);
    throw unusableReply(call, `status ${status}, and no token`);
  }
}
