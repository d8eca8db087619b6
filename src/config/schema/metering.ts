import { z } from 'zod';
import { milliseconds } from '../duration.js';
import { condition, currency, endpointReferences, expression, id, money } from './fields.js';

const units = z.int().min(0);

const period = z
  .string()
  .regex(/^(month|\d+[smhd])$/, { error: 'expected a period from 1s to 30d, or month', abort: true })
  .refine(
    (text) => text === 'month' || (milliseconds(text) >= 1000 && milliseconds(text) <= milliseconds('30d')),
    'expected a period from 1s to 30d, or month',
  )
  .describe("`1s` to `30d`, or `month`. Windows are fixed and start from the client's `since`.");

const tiers = z
  .array(
    z.strictObject({
      upTo: z.int().min(1).optional().describe('The last unit of this tier. Left out on the last tier.'),
      unitPrice: money,
      flatPrice: money.optional().describe('Added once when the tier is used.'),
    }),
  )
  .min(1);

export const price = z
  .discriminatedUnion('model', [
    z.strictObject({ model: z.literal('perUnit'), currency, unitPrice: money }),
    z.strictObject({ model: z.literal('package'), currency, size: z.int().min(1), packagePrice: money }),
    z.strictObject({ model: z.literal('graduated'), currency, tiers }),
    z.strictObject({ model: z.literal('volume'), currency, tiers }),
  ])
  .meta({ id: 'Price' });
export type Price = z.infer<typeof price>;

const usageEntry = z
  .strictObject({
    endpoints: endpointReferences.optional().describe("As `api` or `api.endpoint`. Default: all of the product's."),
    quantity: z
      .union([z.number().min(0), expression])
      .optional()
      .describe('Units per call. Default 1.'),
    when: condition.optional().describe('Charge only if this is true.'),
    reserve: units.optional().describe('Units to hold until a cost that depends on the response is known.'),
    fallback: units.optional().describe('Charged when the quantity cannot be worked out. Default 0.'),
  })
  .meta({ id: 'Usage' });
export type UsageEntry = z.infer<typeof usageEntry>;

export const metric = z
  .strictObject({
    label: id,
    name: z.string().optional().describe('Shown to customers.'),
    limit: z
      .strictObject({
        units,
        per: period,
        adjustable: z.boolean().optional().describe('Customers may set their own limit in the portal.'),
        max: units.optional().describe('The highest limit a customer may set. Default `units`.'),
      })
      .optional()
      .describe('A hard limit that resets each period.'),
    prepaid: z.boolean().optional().describe('Calls draw on a balance that top-ups fill.'),
    packages: z
      .array(z.strictObject({ units: z.int().min(1), amount: money, currency }))
      .optional()
      .describe('With `prepaid`: the top-ups that customers can buy.'),
    price: price.optional(),
    usage: z.array(usageEntry).optional().describe('What each call costs. Default: 1 unit for every call.'),
  })
  .meta({ id: 'Metric' });
export type Metric = z.infer<typeof metric>;

export const policy = z
  .strictObject({
    id,
    name: z.string().optional(),
    limits: z
      .array(
        z.strictObject({
          requests: units,
          per: period,
          by: z.enum(['client', 'ip', 'all']).optional().describe('Whose calls share the limit. Default `client`.'),
        }),
      )
      .describe('A call must fit all of them.'),
  })
  .meta({ id: 'Policy' });
export type Policy = z.infer<typeof policy>;
