import { z } from 'zod';
import { headerName, httpUrl, id, secret } from './fields.js';
import { serviceCredentials } from './service-credential.js';

const httpCredentials = [
  z.strictObject({
    id,
    type: z.literal('apiKey'),
    key: secret,
    header: headerName.optional().describe('Default `X-API-Key`.'),
    prefix: z.string().optional().describe('Put before the key, such as `Bearer `.'),
    query: z.string().min(1).optional().describe('Send the key as this query parameter instead.'),
  }),
  z.strictObject({ id, type: z.literal('basic'), username: z.string().min(1), password: secret }),
  z.strictObject({
    id,
    type: z.literal('oauth2'),
    tokenUrl: httpUrl,
    clientId: z.string().min(1),
    clientSecret: secret,
    scope: z.string().optional(),
    audience: z.string().optional(),
    clientAuth: z.enum(['basic', 'body']).optional().describe('How the secret is sent. Default `basic`.'),
  }),
  z.strictObject({
    id,
    type: z.literal('mtls'),
    certificate: secret,
    key: secret,
    ca: secret.optional().describe("The authority that signs the backend's certificate."),
  }),
] as const;
export type HttpCredential = z.infer<(typeof httpCredentials)[number]>;

export const credential = z
  .discriminatedUnion('type', [...httpCredentials, ...serviceCredentials])
  .meta({ id: 'Credential' });
export type Credential = z.infer<typeof credential>;
