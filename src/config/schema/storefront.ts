import { z } from 'zod';
import { httpUrl, id, secret } from './fields.js';

export const EVENT_TYPES = [
  'client.created',
  'client.product_changed',
  'limit.reached',
  'balance.low',
  'invoice.issued',
  'invoice.paid',
  'invoice.overdue',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const mailAddress = z.email({ pattern: z.regexes.html5Email, error: 'expected an e-mail address' });

const signUp = z.strictObject({
  email: id.optional().describe('An SMTP or SendGrid credential, which sends sign-in links and notices.'),
  oidc: z
    .strictObject({
      issuer: httpUrl.describe('Its endpoints are found by discovery.'),
      clientId: z.string().min(1).describe('Registered with the redirect URI `<url>/api/v1/session/oidc/callback`.'),
      clientSecret: secret.optional().describe('Left out for a public client.'),
      name: z.string().min(1).optional().describe('What the sign-in button calls the provider.'),
    })
    .optional()
    .describe('An OpenID Connect provider that customers sign in with.'),
  perHour: z
    .int()
    .min(1)
    .optional()
    .describe("The most sign-ins that one caller's address may begin in an hour, and the most accounts. Default 30."),
});

const stripe = z.strictObject({
  secretKey: secret.describe('A secret or restricted API key.'),
  webhookSecret: secret.describe("The signing secret of Stripe's endpoint for `<url>/api/v1/stripe/events`."),
  url: httpUrl.optional().describe('Default `https://api.stripe.com`. Another is for tests.'),
});

export const storefront = z
  .strictObject({
    name: z.string().min(1).describe("The seller's name, on pages, mails and invoices."),
    description: z.string().optional().describe('Shown at the top of the catalogue.'),
    contact: z.string().min(1).optional().describe('Where customers get help: an e-mail address or a URL.'),
    from: mailAddress.optional().describe('The sender of mails. Default `contact`.'),
    url: httpUrl
      .optional()
      .describe("Where customers reach the portal, for links in mails and redirects. Default: this host's address."),
    signUp: signUp.optional().describe('How strangers sign up and in. Left out, there is only the catalogue.'),
    payments: z
      .strictObject({
        stripe: stripe.optional().describe('Collects through Stripe.'),
        instructions: z.string().optional().describe('How to pay, such as bank details. Shown without `stripe`.'),
      })
      .optional()
      .describe('Left out, the operator records payments.'),
    graceDays: z
      .int()
      .min(0)
      .max(3650)
      .optional()
      .describe('A client whose invoice is unpaid for longer gets 402. Left out, no one does.'),
  })
  .meta({ id: 'Storefront' });
export type Storefront = z.infer<typeof storefront>;
export type StripeSettings = z.infer<typeof stripe>;
export type OidcSignUp = NonNullable<z.infer<typeof signUp>['oidc']>;

export const webhook = z
  .strictObject({
    url: httpUrl.describe('Receives a POST for each event.'),
    secret: secret.describe('Signs each delivery: `whsec_` and 24 to 64 random bytes in base64.'),
    events: z
      .array(z.enum(['*', ...EVENT_TYPES]))
      .min(1)
      .optional()
      .describe('Default `["*"]`, which is all of them.'),
  })
  .meta({ id: 'Webhook' });
export type Webhook = z.infer<typeof webhook>;
