import { z } from 'zod';
import { api } from './api.js';
import { profile } from './auth.js';
import { credential } from './credential.js';
import { currency, endpointReference, id, money } from './fields.js';
import { metric, policy } from './metering.js';
import { ruleLists } from './rule.js';
import { test } from './sample.js';
import { storefront, webhook } from './storefront.js';

const apiIds = z.array(z.union([z.literal('*'), endpointReference]));

export const product = z
  .strictObject({
    id,
    name: z.string().optional(),
    description: z.string().optional(),
    type: z
      .enum(['periodic', 'payasyougo'])
      .optional()
      .describe('Read as `context.planType`. Default `payasyougo` if a metric is prepaid or priced, else `periodic`.'),
    apis: apiIds.optional().describe('What it grants, as `api` or `api.endpoint`, or `["*"]`.'),
    policy: id.optional().describe('The rate limits of its clients.'),
    public: z.boolean().optional().describe('It is in the catalogue, and customers may choose it.'),
    fee: z
      .strictObject({ amount: money, currency })
      .optional()
      .describe('Due for each billing month, in proportion to the time spent on the product.'),
    trialDays: z.int().min(0).optional().describe("The fee is waived for this long from a client's first day, once."),
    ...ruleLists,
    metrics: z.array(metric).optional().describe('What its calls are charged in.'),
  })
  .meta({ id: 'Product' });
export type Product = z.infer<typeof product>;

export const client = z
  .strictObject({
    id,
    name: z.string().optional(),
    email: z.string().optional(),
    product: id.optional().describe('The product it has bought.'),
    apis: apiIds.optional().describe('Granted besides the product\'s, as `api` or `api.endpoint`, or `["*"]`.'),
    policy: id.optional().describe("Used instead of the product's."),
    since: z
      .union(
        [z.iso.date(), z.iso.datetime({ offset: true })],
        'expected a date such as 2026-01-15 or 2026-01-15T09:00:00Z',
      )
      .optional()
      .describe('When its windows start. Default the Unix epoch.'),
    timeZone: z
      .string()
      .optional()
      .describe('An IANA name that places its days and months. Default: the offset in `since`, else UTC.'),
    portal: z.boolean().optional().describe('It may sign in to the developer portal.'),
    limits: z.record(z.string(), z.int().min(0)).optional().describe('Its own hard limits, by metric label.'),
    profiles: z.array(profile).optional().describe('The ways it can prove who it is.'),
  })
  .meta({ id: 'Client' });
export type Client = z.infer<typeof client>;

export const document = z.strictObject({
  $schema: z.string().optional().describe('For editors; Weir ignores it.'),
  version: z.literal(1, 'this release reads "version: 1"').describe('The version of this format.'),
  apis: z.array(api).optional(),
  products: z.array(product).optional(),
  policies: z.array(policy).optional(),
  clients: z.array(client).optional(),
  credentials: z.array(credential).optional(),
  storefront: storefront.optional(),
  webhooks: z.array(webhook).optional().describe('Told of sign-ups, limits and invoices.'),
  tests: z.array(test).optional().describe('Run by `weir test`.'),
});
export type Config = z.infer<typeof document>;
