// Field types that the rest of the schema is made of. The schema fills in no defaults, so a document
// comes back from the store as it was written; each default is named in its field's description.
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { DURATION, milliseconds } from '../duration.js';

export const id = z
  .string()
  .regex(/^[A-Za-z0-9_][\w-]{0,127}$/, 'an id is 1 to 128 letters, digits, "_" or "-"')
  .describe('Letters, digits, `_` and `-`.');

export const secret = z
  .union([z.string().min(1), z.strictObject({ env: z.string().min(1) }), z.strictObject({ file: z.string().min(1) })])
  .meta({ id: 'Secret', description: 'A string, `{env: NAME}` or `{file: PATH}`.' });
export type Secret = z.infer<typeof secret>;

export const duration = z
  .string()
  .regex(DURATION, { error: 'expected a duration such as 500ms, 30s, 5m, 1h or 7d', abort: true })
  .refine((text) => milliseconds(text) > 0, 'a duration must be longer than zero');

export const httpUrl = z.string().refine((text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return /^https?:\/\/[^/]/i.test(text) && url?.username === '' && url.password === '' && url.hash === '';
}, 'expected an http:// or https:// URL with no user name, password or fragment');

export const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'not a valid header name');

export const method = z.string().regex(/^[A-Z][A-Z-]*$/, 'expected an HTTP method in capitals, such as GET');

export const cidr = z
  .string()
  .refine((text) => ipaddr.IPv4.isValidFourPartDecimal(text.split('/')[0] ?? '') || text.includes(':'), {
    error: 'expected an IP address or a range such as 10.0.0.0/8',
    abort: true,
  })
  .refine(
    (text) => ipaddr.isValid(text) || ipaddr.isValidCIDR(text),
    'expected an IP address or a range such as 10.0.0.0/8',
  );

export const expression = z
  .union([
    z.string().min(1),
    z.strictObject({ js: z.string().min(1) }),
    z.strictObject({ jq: z.string().min(1) }),
    z.strictObject({ template: z.string().min(1) }),
  ])
  .meta({ id: 'Expression', description: 'JavaScript as a bare string, or `{js:}`, `{jq:}` or `{template:}`.' });
export type ExpressionField = z.infer<typeof expression>;

export const condition = z.union([z.boolean(), expression]);

export const endpointReference = z.string().regex(/^(\*|[\w-]+(\.[\w-]+)?)$/, 'expected "api" or "api.endpoint"');

export const endpointReferences = z.array(endpointReference).min(1);

export const money = z
  .union([z.string().regex(/^\d+(\.\d+)?$/, 'expected a decimal amount such as 0.002'), z.number().min(0)])
  .describe('A decimal amount.');

export const currency = z.string().regex(/^[A-Z]{3}$/, 'expected a currency code such as USD');

export const jsonSchema = z.record(z.string(), z.unknown());
