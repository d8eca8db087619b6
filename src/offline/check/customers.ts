// Products, and the clients that hold them.
import { checkProfile } from '../../auth/check.js';
import { digestOfHash, tokenDigest } from '../../auth/token.js';
import { productWarnings, timeZoneFaults } from '../../billing/check.js';
import { reveal } from '../../config/environment.js';
import { didYouMean, type FieldPath } from '../../config/fault.js';
import type { Client, Product } from '../../config/schema/document.js';
import { checkMetric } from '../../metering/check.js';
import type { Findings } from './context.js';
import { checkEndpointReferences, checkField, checkRules } from './expressions.js';

function checkGrants(found: Findings, { apis = [], policy }: Client | Product, path: FieldPath): void {
  checkEndpointReferences(found, apis, [...path, 'apis']);
  found.refer('policies', policy, [...path, 'policy']);
}

export function checkProduct(found: Findings, product: Product, path: FieldPath): void {
  const metrics = product.metrics ?? [];
  checkGrants(found, product, path);
  found.warnings.push(...productWarnings(product, path));
  checkRules(found, product, path, { ofProduct: true });
  found.unique(
    metrics.map(({ label }) => label),
    [...path, 'metrics'],
    'label',
  );
  for (const [i, metric] of metrics.entries()) {
    found.add(checkMetric(metric, [...path, 'metrics', i]));
    for (const [j, entry] of (metric.usage ?? []).entries()) {
      const at = [...path, 'metrics', i, 'usage', j];
      checkEndpointReferences(found, entry.endpoints, [...at, 'endpoints']);
      const readings = [
        checkField(found, entry.when, 'condition', [...at, 'when'], 'metering'),
        checkField(found, entry.quantity, 'json', [...at, 'quantity'], 'metering'),
      ];
      if (readings.some((read) => read?.bodies.request || read?.bodies.rendered)) {
        found.warnings.push({
          path: at,
          note: true,
          message: 'reads the request body, which is therefore buffered, not streamed',
        });
      }
    }
  }
}

/** `tokens` holds the digest of every token seen so far, with its owner: a token alone must name one profile. */
export function checkOneClient(found: Findings, client: Client, path: FieldPath, tokens: Map<string, string>): void {
  const { environment, index } = found;
  const profiles = client.profiles ?? [];
  checkGrants(found, client, path);
  found.add(timeZoneFaults(client, path));
  found.refer('products', client.product, [...path, 'product']);
  const product = client.product === undefined ? { metrics: [] } : index.products.get(client.product);
  for (const label of product ? Object.keys(client.limits ?? {}) : []) {
    const limited = (product?.metrics ?? []).filter(({ limit }) => limit).map((metric) => metric.label);
    if (limited.includes(label)) continue;
    const message = `the client's product has no metric "${label}" with a limit${didYouMean(label, limited)}`;
    found.faults.push({ path: [...path, 'limits', label], message, inKey: true });
  }
  if (profiles.length > 1)
    found.unique(
      profiles.map(({ id }) => id),
      [...path, 'profiles'],
      'id',
    );
  for (const [i, profile] of profiles.entries()) {
    const at = [...path, 'profiles', i];
    const { auth } = profile;
    found.refer('policies', profile.policy, [...at, 'policy']);
    if (!found.secrets('keys' in auth ? { ...auth, keys: undefined } : auth, [...at, 'auth'])) continue;
    found.add(checkProfile(profile, at, environment));
    if (auth.type !== 'token') continue;
    const digest = auth.token
      ? tokenDigest(reveal(auth.token, environment))
      : auth.tokenHash && digestOfHash(auth.tokenHash);
    if (!digest) continue;
    const owner = tokens.get(digest);
    if (owner) found.fault([...at, 'auth'], `${owner} has the same token`);
    else tokens.set(digest, `the profile ${client.id}.${profile.id}`);
  }
}
