// The variables of `--expose-env`. One that only credentials, the storefront or webhooks name is as private as a
// credential: it is put into them and then withheld, so that no expression can read it.
import type { Environment } from '../../config/environment.js';
import type { Catalog } from '../edits/kinds.js';
import { mapSecrets, type SecretField, secretFields } from './secret-fields.js';

const reservedIn = new WeakMap<Catalog, string[]>();

export function reservedVariables(catalog: Catalog): string[] {
  const known = reservedIn.get(catalog);
  if (known) return known;
  const { credentials = [], storefront: _storefront, webhooks: _webhooks, ...rest } = catalog;
  const names = credentials
    .flatMap((credential) => secretFields('credentials', credential))
    .concat(secretFields('document', catalog))
    .flatMap(({ value }) => (typeof value === 'object' && 'env' in value ? value.env : []));
  // `env.NAME`, `env["NAME"]`, `$ENV.NAME` and `{env: NAME}`. Any other way of asking finds nothing at run time.
  const mentions = names.length ? JSON.stringify(rest).matchAll(/\benv\W{1,4}(\w+)/gi) : [];
  const shared = new Set(Array.from(mentions, ([, name]) => name));
  const reserved = names.filter((name) => !shared.has(name));
  reservedIn.set(catalog, reserved);
  return reserved;
}

/** A stored catalog and its environment, as the gateway gets them. */
export function forGateway(
  stored: Catalog,
  exposed: Record<string, string>,
): { catalog: Catalog; environment: Environment } {
  const reserved = reservedVariables(stored);
  const read = ({ value }: SecretField) =>
    (typeof value === 'object' && 'env' in value && Object.hasOwn(exposed, value.env) && exposed[value.env]) || value;
  const credentials = stored.credentials?.map((credential) => mapSecrets('credentials', credential, read));
  const variables = Object.fromEntries(Object.entries(exposed).filter(([name]) => !reserved.includes(name)));
  return { catalog: { ...mapSecrets('document', stored, read), credentials }, environment: { variables, files: {} } };
}

/** A served catalog with the text of its `{file:}` secrets, which management may not open itself. */
export function withFilesRead(catalog: Catalog, { files }: Environment): Catalog {
  const read = ({ value }: SecretField) => (typeof value === 'object' && 'file' in value && files[value.file]) || value;
  return {
    ...mapSecrets('document', catalog, read),
    apis: catalog.apis?.map((api) => mapSecrets('apis', api, read)),
    credentials: catalog.credentials?.map((credential) => mapSecrets('credentials', credential, read)),
  };
}
