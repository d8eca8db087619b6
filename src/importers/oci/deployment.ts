// An Oracle OCI API Gateway deployment, or its bare specification, as one API.
import type { Api, Endpoint } from '../../config/schema/api.js';
import { forwardToken } from '../forward-token.js';
import { idFrom, uniqueIds } from '../ids.js';
import type { Importer } from '../import.js';
import { Field } from '../source.js';
import { importAuthentication, importAuthorization } from './authentication.js';
import { type FunctionUrls, importBackend } from './backend.js';
import { importCors, importRateLimit, requiredParameters } from './policies.js';
import { QUERY, REQUEST_HEADERS, RESPONSE_HEADERS, transformationRules } from './transformations.js';

/** The REST API writes `pathPrefix`, the command line `path-prefix`, and the Python SDK `path_prefix`. */
const anyCase = (key: string) => key.replace(/[-_]/g, '').toLowerCase();

/** What OCI records about a deployment, which has no bearing on its calls. */
const BOOKKEEPING =
  'id gatewayId compartmentId endpoint freeformTags definedTags systemTags lifecycleState lifecycleDetails locks timeCreated timeUpdated';
/** Request policies, and parts of authentication, that Weir lacks and that keep no caller out. */
const HARMLESS = [
  ...['responseCacheLookup', 'bodyValidation'],
  ...['cacheKey', 'maxCacheDurationInHours', 'isSslVerifyDisabled', 'validationFailurePolicy'],
].map(anyCase);

export function ociImporter(functions: FunctionUrls): Importer {
  return (document, notes) => {
    const root = Field.root(document, notes, anyCase);
    const deployment = root.get('data').exists ? root.get('data') : root;
    const specification = deployment.get('specification').exists ? deployment.get('specification') : deployment;
    const routes = specification.get('routes').items();
    if (routes.length === 0) {
      specification.refuse(
        'has no "routes": expected a deployment or its specification, as `oci api-gateway deployment get` prints',
      );
    }
    const policies = specification.get('requestPolicies');
    const authentication = policies.get('authentication');
    const auth = authentication.exists ? (importAuthentication(authentication, functions) ?? 'required') : 'none';
    const nextId = uniqueIds();
    const endpoints = routes.map((route) => importRoute(route, authentication, functions, nextId));
    if (auth === 'required') {
      authentication.take();
      for (const endpoint of endpoints) if (!endpoint.anonymous) endpoint.status = 'draft';
    }

    const name = deployment.get('displayName').text();
    const basePath = deployment.get('pathPrefix').text()?.replace(/\/+$/, '') || '/';
    const routeCors = routes.map((route) => route.get('requestPolicies').get('cors'));
    const api: Api = {
      id: idFrom(basePath).toLowerCase() || idFrom(name ?? '').toLowerCase() || 'api',
      name,
      basePath,
      auth,
      policy: undefined,
      cors: importCors(policies.get('cors'), routeCors),
      request: forwardToken(auth),
      endpoints,
    };
    const rateLimit = importRateLimit(policies.get('rateLimiting'));
    const mutualTls = policies.get('mutualTls');
    if (!mutualTls.get('isVerifiedCertificateRequired').flag()) mutualTls.take();
    else closeRoutes(mutualTls, endpoints, 'Weir checks a certificate for each client, with an mtls profile');

    root.get('etag').take();
    noteBookkeeping(deployment);
    for (const field of root.leftovers().filter(mayProtect)) closeRoutes(field, endpoints, 'it may keep callers out');
    root.noteLeftovers();
    return { api, policies: rateLimit && [rateLimit] };
  };
}

function importRoute(
  route: Field,
  authentication: Field,
  functions: FunctionUrls,
  nextId: (id: string) => string,
): Endpoint {
  const path = route.get('path').requiredText();
  const listed = route
    .get('methods')
    .texts()
    .map((method) => method.toUpperCase());
  if (listed.length === 0) route.note('lists no methods, so it serves GET');
  const methods = listed.length ? listed : ['GET'];
  const policies = route.get('requestPolicies');
  const queryRules = transformationRules(policies.get('queryParameterTransformations'), QUERY);
  const parameters = [...path.matchAll(/\{([^{}*]+)\*?\}/g)].map(([, name = '']) => name);
  const editsQuery = queryRules.length > 0;
  const {
    status,
    request = [],
    ...backend
  } = importBackend(route.get('backend'), functions, { parameters, editsQuery });
  const access = importAuthorization(policies.get('authorization'), authentication);
  return {
    id: nextId(idFrom(`${methods.length === 1 ? methods[0] : ''} ${path}`).toLowerCase() || 'root'),
    status: access ? status : 'draft',
    methods: methods.includes('ANY') ? undefined : methods,
    path,
    ...access,
    ...backend,
    parameters: requiredParameters(policies),
    request: [
      ...transformationRules(policies.get('headerTransformations'), REQUEST_HEADERS),
      ...queryRules,
      ...request,
    ],
    response: transformationRules(route.get('responsePolicies').get('headerTransformations'), RESPONSE_HEADERS),
  };
}

function noteBookkeeping(deployment: Field): void {
  const fields = BOOKKEEPING.split(' ').map((name) => deployment.get(name));
  const present = fields.filter((field) => field.leftovers().length > 0).map((field) => field.key);
  for (const field of fields) field.take();
  if (present.length) deployment.note(`OCI's own records are not carried over: ${present.join(', ')}`);
}

/** Any request policy or part of authentication that is not understood, and any protection that is misplaced. */
function mayProtect(field: Field): boolean {
  const owners = field.path.slice(0, -1).map((key) => anyCase(String(key)));
  if (owners.at(-1) === 'requestpolicies' || owners.includes('authentication')) {
    return !HARMLESS.includes(anyCase(field.key));
  }
  return /"(authentication|authorization|allowed.?scope)":/i.test(JSON.stringify({ [field.key]: field.peek() }));
}

/** Makes drafts of the route that `field` is part of, or else of all. */
function closeRoutes(field: Field, endpoints: readonly Endpoint[], reason: string): void {
  const index = field.path[field.path.indexOf('routes') + 1];
  const closed = typeof index === 'number' ? endpoints.slice(index, index + 1) : endpoints;
  for (const endpoint of closed) endpoint.status = 'draft';
  field.drop(`not carried over (${reason}), so ${typeof index === 'number' ? 'the route' : 'every route'} is a draft`);
}
