import type { Environment } from '../config/environment.js';
import type { Client, Product } from '../config/schema/document.js';
import type { Catalog } from '../gateway/grants.js';
import type { Database } from '../store/database.js';

/** What the storefront reads of a running gateway. Each answer may change with the next edit or reload. */
export interface Shop {
  readonly database: Database;
  readonly environment: Environment;
  /** Where customers reach the portal, with no slash at its end; undefined if there is none. */
  readonly portalUrl: string | undefined;
  catalog(): Catalog;
  client(id: string): Client | undefined;
  /** Catches up with what other hosts have stored. */
  refresh(): Promise<void>;
}

export const productOf = (catalog: Catalog, id: string | null | undefined): Product | undefined =>
  catalog.products?.find((product) => product.id === id);

/** The address of a page of the portal, which routes by fragment. */
export const pageUrl = (portalUrl: string, page: string): string => `${portalUrl}/#${page}`;
