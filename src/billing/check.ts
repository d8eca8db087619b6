// What `weir check` knows of money and time zones.
import { IANAZone } from 'luxon';
import { didYouMean, type Fault, type FieldPath } from '../config/fault.js';
import type { Client, Product } from '../config/schema/document.js';
import { isCurrency } from './money.js';

/** A currency is only warned of, since a seller may bill in credits of its own. `path` leads to the product. */
export function productWarnings({ fee, metrics = [] }: Product, path: FieldPath): Fault[] {
  const priced: [FieldPath, { currency: string } | undefined][] = [[['fee'], fee]];
  for (const [i, { price, packages = [] }] of metrics.entries()) {
    priced.push([['metrics', i, 'price'], price]);
    for (const [j, each] of packages.entries()) priced.push([['metrics', i, 'packages', j], each]);
  }
  return priced.flatMap(([at, { currency } = { currency: undefined }]) => {
    if (currency === undefined || isCurrency(currency)) return [];
    const message = `"${currency}" is not an ISO 4217 currency, so it is invoiced apart from others, to two decimals; use a code such as USD or EUR`;
    return { path: [...path, ...at, 'currency'], message };
  });
}

/** `path` leads to the client. */
export function timeZoneFaults({ timeZone }: Client, path: FieldPath): Fault[] {
  if (timeZone === undefined || (/^[A-Za-z]/.test(timeZone) && IANAZone.create(timeZone).isValid)) return [];
  const hint = didYouMean(timeZone, Intl.supportedValuesOf('timeZone')) || '; use an IANA name such as Europe/Berlin';
  return [{ path: [...path, 'timeZone'], message: `there is no time zone "${timeZone}"${hint}` }];
}
