// A credential is as good as read by whoever chooses where it is sent or what it is used for.
// So a modifier may keep or remove the uses that an admin has made, and add none.
import type { Api, Endpoint, UpstreamConfig } from '../../config/schema/api.js';
import type { Rule } from '../../config/schema/rule.js';
import type { WorkflowNode } from '../../config/schema/workflow.js';
import { splitUrl, targetUrls } from '../../gateway/target.js';
import { Problem } from '../../http/problem.js';
import { type Catalog, type Change, changesOf } from '../edits/kinds.js';
import { reservedVariables } from './variables.js';

/** A credential's id, and everything that decides who receives it. */
type Use = [credential: string, ...destination: unknown[]];

export const adminOnly = (what: string) => new Problem('forbidden', `only the role admin may ${what}`);

// A URL that starts with a variable has no origin to see, so all of it counts.
const originOf = (url: string) => splitUrl(url)[0] || url;

/** Behind a shared address, `Host` picks the receiver. */
const hostRules = (rules: Rule[] = []) =>
  rules.filter(
    ({ target, name, to }) => target === 'header' && [name, to].some((text) => text?.toLowerCase() === 'host'),
  );

const settingsOf = (upstream: Api['upstream']): UpstreamConfig => (typeof upstream === 'object' ? upstream : {});

function forwardingUses(api: Api, endpoint?: Endpoint): Use[] {
  const { credential, ca, insecure = false } = { ...settingsOf(api.upstream), ...settingsOf(endpoint?.upstream) };
  if (!credential) return [];
  const hosts = [...hostRules(api.request), ...hostRules(endpoint?.request)];
  return targetUrls(api, endpoint).map((url) => [credential, originOf(url), ca, insecure, hosts]);
}

function nodeUses(node: WorkflowNode): Use[] {
  if (!('credential' in node) || !node.credential) return [];
  if (node.type !== 'http_request_node') {
    // A query, a command or a set of claims is itself what the credential is trusted for.
    return [[node.credential, { ...node, id: '', description: '', position: '', timeout: '' }]];
  }
  const { headers = {} } = node;
  const hosts =
    typeof headers === 'string' ? [headers] : Object.entries(headers).filter(([name]) => /^host$/i.test(name));
  return [[node.credential, originOf(node.url), node.ca, false, hosts]];
}

function usesOf(api: Api | undefined): Use[] {
  if (!api) return [];
  const ofEndpoints = (api.endpoints ?? []).flatMap((endpoint) => {
    const nodes = endpoint.workflow?.nodes;
    const forwards = !nodes || nodes.some((node) => node.type === 'proxy_node');
    return [...(forwards ? forwardingUses(api, endpoint) : []), ...(nodes ?? []).flatMap(nodeUses)];
  });
  return [...forwardingUses(api), ...ofEndpoints];
}

function firstNew<T>(before: T[], after: T[]): T | undefined {
  const known = new Set(before.map((item) => JSON.stringify(item)));
  return after.find((item) => !known.has(JSON.stringify(item)));
}

/** What decides where the storefront's secrets, its customers' sign-in links and its events go. */
const trustedParts = ({ storefront, webhooks = [] }: Catalog) => ({
  "the storefront's signUp": storefront?.signUp,
  "the storefront's url": storefront?.url,
  "the storefront's Stripe settings": storefront?.payments?.stripe,
  webhooks,
});

/** Throws unless a modifier may make these changes to the catalog `before`, which give `after`. */
export function guardCredentials(changes: readonly Change[], before: Catalog, after: Catalog): void {
  if (changesOf(changes, 'credentials').length) throw adminOnly('change credentials');
  for (const api of changesOf(changes, 'apis')) {
    const use = firstNew(usesOf(api.before), usesOf(api.after));
    if (use) throw adminOnly(`change where or how the API "${api.id}" uses the credential "${use[0]}"`);
  }
  for (const product of changesOf(changes, 'products')) {
    if (after.credentials?.length && firstNew(hostRules(product.before?.request), hostRules(product.after?.request))) {
      throw adminOnly("write Host in a product's rule, since that can change who receives a credential");
    }
  }
  const edited = firstNew(Object.entries(trustedParts(before)), Object.entries(trustedParts(after)));
  if (edited) throw adminOnly(`change ${edited[0]}`);
  const released = firstNew(reservedVariables(after), reservedVariables(before));
  if (released) throw adminOnly(`use the variable ${released}, which belongs to a credential`);
}
