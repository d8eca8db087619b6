// Credentials for the services that workflow nodes talk to.
import { z } from 'zod';
import { httpUrl, id, secret } from './fields.js';

const host = z.string().min(1);
const port = z.int().min(1).max(65_535);
const username = z.string().min(1);
const ca = secret.optional().describe("A private authority for the server's certificate, as PEM.");
const poolSize = z.int().min(1).max(1000).optional().describe('The most connections per worker process. Default 5.');

export const serviceCredentials = [
  z.strictObject({
    id,
    type: z.literal('postgres'),
    url: secret.describe('`postgres://user:password@host:5432/database`, with `?sslmode=verify-full` for TLS.'),
    ca,
    poolSize,
  }),
  z.strictObject({
    id,
    type: z.literal('sqlserver'),
    connectionString: secret.describe('`Server=host,1433;Database=name;User Id=user;Password=secret;Encrypt=true`.'),
    poolSize,
  }),
  z.strictObject({
    id,
    type: z.literal('oracle'),
    connectString: z.string().min(1).describe('Such as `host:1521/service`.'),
    username,
    password: secret,
    poolSize,
  }),
  z.strictObject({
    id,
    type: z.literal('mongodb'),
    url: secret.describe('`mongodb://user:password@host/database`, or `mongodb+srv://`.'),
    database: z.string().min(1).optional().describe("Default: the URL's."),
    ca,
    poolSize,
  }),
  z.strictObject({
    id,
    type: z.literal('redis'),
    url: secret.describe('`redis://user:password@host:6379/0`, or `rediss://` for TLS.'),
    ca,
  }),
  z.strictObject({
    id,
    type: z.literal('kafka'),
    brokers: z.array(z.string().regex(/^[^\s/]+:\d+$/, 'expected host:port')).min(1),
    tls: z.boolean().optional().describe('Default false, or true with `ca`.'),
    ca,
    sasl: z
      .strictObject({
        mechanism: z.enum(['plain', 'scram-sha-256', 'scram-sha-512']).optional().describe('Default `plain`.'),
        username,
        password: secret,
      })
      .optional(),
  }),
  z.strictObject({
    id,
    type: z.literal('smtp'),
    host,
    port: port.optional().describe('Default 587, or 465 with `tls: implicit`.'),
    tls: z
      .enum(['starttls', 'implicit', 'none'])
      .optional()
      .describe('Default `starttls`, which refuses a server without it; `implicit` on port 465.'),
    username: username.optional(),
    password: secret.optional(),
    ca,
    poolSize,
  }),
  z.strictObject({
    id,
    type: z.literal('sendgrid'),
    apiKey: secret,
    url: httpUrl.optional().describe('Default `https://api.sendgrid.com`.'),
  }),
  z.strictObject({
    id,
    type: z.literal('jwt'),
    algorithm: z
      .enum([
        'HS256',
        'HS384',
        'HS512',
        'RS256',
        'RS384',
        'RS512',
        'PS256',
        'PS384',
        'PS512',
        'ES256',
        'ES384',
        'ES512',
        'EdDSA',
      ])
      .optional()
      .describe('The only one written or accepted. Default: HS256 for a secret, else what suits the key.'),
    secret: secret.optional().describe('A shared secret: signs and verifies.'),
    privateKey: secret.optional().describe('PEM: signs and verifies.'),
    publicKey: secret.optional().describe('PEM: verifies only.'),
    keyId: z.string().min(1).optional().describe('Written as `kid`.'),
  }),
] as const;
export type ServiceCredential = z.infer<(typeof serviceCredentials)[number]>;
export type CredentialOf<Type extends ServiceCredential['type']> = Extract<ServiceCredential, { type: Type }>;
