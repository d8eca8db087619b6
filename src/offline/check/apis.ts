import { checkApiAccess } from '../../auth/check.js';
import { reveal } from '../../config/environment.js';
import { didYouMean, type FieldPath } from '../../config/fault.js';
import type { Api, Endpoint } from '../../config/schema/api.js';
import type { Credential, HttpCredential } from '../../config/schema/credential.js';
import { httpUrl } from '../../config/schema/fields.js';
import { isPublished } from '../../gateway/grants.js';
import { type ByHost, hostPatterns, hostsAt } from '../../gateway/hosts.js';
import { baseSegments, PathNode } from '../../gateway/router.js';
import { expanded, PLACEHOLDER, splitUrl, targetUrls } from '../../gateway/target.js';
import { hasDotSegment, parameterNames, parsePattern, restNames, type Segment } from '../../http/path-pattern.js';
import { messageOf } from '../../http/problem.js';
import { splitTarget } from '../../http/query.js';
import { authorityFault, credentialFaults } from '../../upstream/credentials/secrets.js';
import { proxyFault } from '../../upstream/proxy.js';
import { checkValidation } from '../../validation/check.js';
import { checkWorkflow } from '../../workflow/check.js';
import type { Findings } from './context.js';
import { checkReads, checkRules } from './expressions.js';

const HTTP_CREDENTIALS = ['apiKey', 'basic', 'oauth2', 'mtls'];

function parsed(found: Findings, path: FieldPath, parse: () => Segment[]): Segment[] | undefined {
  try {
    return parse();
  } catch (error) {
    found.fault(path, messageOf(error));
    return undefined;
  }
}

export function checkCredential(found: Findings, credential: Credential, path: FieldPath): void {
  if (!found.secrets(credential, path) || !HTTP_CREDENTIALS.includes(credential.type)) return;
  for (const [field, message] of credentialFaults(credential as HttpCredential, found.environment))
    found.fault([...path, field], message);
}

function checkUpstream(found: Findings, upstream: Api['upstream'], path: FieldPath): void {
  const { url, urls, credential, ca, proxy } = expanded(upstream);
  if (url && urls) found.fault([...path, 'urls'], 'give `url` or `urls`, not both');
  if ([url ?? [], urls ?? []].flat().some((each) => /[?{}\s]/.test(each))) {
    found.fault(path, "an upstream's URL has no query, parameter or space: use a query rule or `targetUrl`");
  }
  found.refer('credentials', credential, [...path, 'credential']);
  const type = credential && found.index.credentials.get(credential)?.type;
  if (type && !HTTP_CREDENTIALS.includes(type)) {
    found.fault(
      [...path, 'credential'],
      `a ${type} credential is not for HTTP; expected ${HTTP_CREDENTIALS.join(', ')}`,
    );
  }
  const unusable = ca && found.secrets(ca, [...path, 'ca']) && authorityFault(reveal(ca, found.environment));
  if (unusable) found.fault([...path, 'ca'], unusable);
  const badProxy = proxy && found.secrets(proxy, [...path, 'proxy']) && proxyFault(reveal(proxy, found.environment));
  if (badProxy) found.fault([...path, 'proxy'], badProxy);
}

function targetComplaint({ targetPath, targetUrl }: Endpoint, names: string[]): string | undefined {
  if (targetPath !== undefined && targetUrl !== undefined) return 'give `targetPath` or `targetUrl`, not both';
  const [origin, target] = targetUrl === undefined ? ['', targetPath ?? '/'] : splitUrl(targetUrl);
  if (/[{}]/.test(origin)) return "a parameter cannot stand in a URL's host";
  if (targetUrl !== undefined && !httpUrl.safeParse(origin).success)
    return 'expected an http:// or https:// URL with no user name or password';
  if (targetUrl === undefined && !target.startsWith('/')) return 'a path starts with "/"';
  if (target.includes('#') || hasDotSegment(splitTarget(target)[0]))
    return 'a target has no fragment, and no "." or ".." segment';
  if (/[{}]/.test(target.replace(PLACEHOLDER, '')))
    return 'only {name} can stand here; for a template, use a rule with `target: path`';
  const unknown = [...target.matchAll(PLACEHOLDER)].map(([, name = '']) => name).find((name) => !names.includes(name));
  return unknown && `the endpoint's path has no {${unknown}}${didYouMean(unknown, names)}`;
}

function checkFlow(found: Findings, endpoint: Endpoint, path: FieldPath): void {
  const { environment, options, index } = found;
  const nodes = endpoint.workflow?.nodes ?? [];
  const readable = nodes.map(
    (node, i) => !('ca' in node) || found.secrets(node.ca, [...path, 'workflow', 'nodes', i, 'ca']),
  );
  // With a credential misshapen, every node that uses it would be blamed as well.
  if (readable.includes(false) || [...index.credentials.values()].includes(undefined)) return;
  const credentials = index.credentials as Map<string, Credential>;
  const { faults, warnings, reads } = checkWorkflow(endpoint, path, {
    credentials,
    environment,
    limits: options.limits,
  });
  found.add(faults);
  found.warnings.push(...warnings);
  for (const each of reads) checkReads(found, each.reads, each.path, 'request');
}

const clash = (a: Endpoint, b: Endpoint) =>
  isPublished(a) &&
  isPublished(b) &&
  (a.methods && b.methods ? a.methods.some((method) => b.methods?.includes(method)) : a.methods === b.methods);

function checkEndpoint(
  found: Findings,
  api: Api,
  endpoint: Endpoint,
  path: FieldPath,
  routes: PathNode<Endpoint>,
): void {
  const segments = parsed(found, [...path, 'path'], () => parsePattern(endpoint.path));
  if (segments) {
    const { entries } = routes.descend(segments);
    const rival = entries.find((other) => clash(other, endpoint));
    if (rival) found.fault([...path, 'path'], `the endpoint "${rival.id}" already serves this path and method`);
    entries.push(endpoint);
    const complaint = targetComplaint(endpoint, parameterNames(segments));
    if (complaint) found.fault([...path, endpoint.targetUrl === undefined ? 'targetPath' : 'targetUrl'], complaint);
    if (endpoint.workflow) checkFlow(found, endpoint, path);
  }
  const forwards = endpoint.workflow?.nodes.some(({ type }) => type === 'proxy_node') ?? true;
  if (forwards && !targetUrls(api, endpoint).length && isPublished(api) && isPublished(endpoint)) {
    found.fault(path, 'has nowhere to forward to: give the API an `upstream`, or this endpoint a `targetUrl`');
  }
  checkUpstream(found, endpoint.upstream, [...path, 'upstream']);
  checkRules(found, endpoint, path, { restParams: restNames(segments ?? []) });
  found.add(checkValidation(endpoint, path));
}

export function checkApi(found: Findings, api: Api, path: FieldPath, bases: PathNode<ByHost<Api>>): void {
  const at = [...path, 'basePath'];
  const segments = parsed(found, at, () => baseSegments(api.basePath));
  if (segments?.some((segment) => !('literal' in segment)))
    found.fault(at, "a base path has no parameters; put them in an endpoint's `path`");
  else if (/^\/_weir(\/|$)/.test(api.basePath)) found.fault(at, "/_weir is reserved for the gateway's own routes");
  else if (segments) {
    for (const [i, host] of hostPatterns(api).entries()) {
      const rival = hostsAt(bases, segments).add(host, api);
      if (!rival || rival === api) continue;
      const message = `the API "${rival.id}" already has this base path`;
      if (api.hosts) found.fault([...path, 'hosts', i], `${message} on ${host}`);
      else found.fault(at, message);
    }
  }
  if (!api.endpoints && !targetUrls(api, undefined).length && isPublished(api)) {
    found.fault([...path, 'upstream'], 'is missing: give the URL of the backend');
  }
  checkUpstream(found, api.upstream, [...path, 'upstream']);
  found.refer('policies', api.policy, [...path, 'policy']);
  const { secret, publicKey } = typeof api.auth === 'object' && api.auth.type === 'jwt' ? api.auth : {};
  if (found.secrets({ secret, publicKey }, [...path, 'auth']))
    found.add(checkApiAccess(api, path, found.environment, found.options.limits));
  checkRules(found, api, path);
  const endpoints = api.endpoints ?? [];
  found.unique(
    endpoints.map(({ id }) => id),
    [...path, 'endpoints'],
    'id',
  );
  const routes = new PathNode<Endpoint>();
  for (const [i, endpoint] of endpoints.entries())
    checkEndpoint(found, api, endpoint, [...path, 'endpoints', i], routes);
}
