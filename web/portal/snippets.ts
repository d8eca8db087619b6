// Text for customers to paste. The token is in it only on the page that shows the token itself.
import type { Trial } from '../../src/portal/trial.js';
import type { AccountView, ApiView } from '../../src/portal/views.js';

const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** A token finds its client by itself; a JWT may need it named. */
const idHeaders = (account: AccountView | undefined) =>
  !account?.profile || account.profile.type === 'token'
    ? {}
    : { 'X-Client-ID': account.client.id, 'X-Profile-ID': account.profile.id };

export function curlCommand(
  account: AccountView | undefined,
  api: ApiView,
  { method, path, headers, body, token }: Trial,
): string {
  const verb = method === 'HEAD' ? '--head ' : method === 'GET' && !body ? '' : `-X ${method} `;
  const asClient = api.auth === 'client';
  const named = [...(asClient ? Object.entries(idHeaders(account)) : []), ...headers];
  return [
    // curl reads brackets and braces in a URL as patterns unless told not to.
    `curl ${/[[\]{}]/.test(path) ? '--globoff ' : ''}${verb}${quoted(api.origin + path)}`,
    ...(asClient
      ? [`-H ${token ? quoted(`Authorization: Bearer ${token}`) : '"Authorization: Bearer $API_TOKEN"'}`]
      : []),
    ...named.map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    ...(body ? [`--data-raw ${quoted(body)}`] : []),
  ].join(' \\\n  ');
}

export function mcpSettings(account: AccountView): string {
  const headers = { Authorization: 'Bearer YOUR_API_TOKEN', ...idHeaders(account) };
  return JSON.stringify(
    { mcpServers: { api: { type: 'http', url: `${account.gatewayUrl}/_weir/mcp`, headers } } },
    null,
    2,
  );
}
