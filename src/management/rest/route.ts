// A route is data, so that the server, the OpenAPI document and the tests of roles all read the same table.
import { z } from 'zod';
import type { CallFinder } from '../../calls/query.js';
import type { Call, OidcSettings, Role } from '../access.js';
import type { CodeExchange } from '../code-exchange.js';
import type { Playground } from '../playground.js';
import type { Result } from '../revisions/source.js';
import type { ManagementService } from '../service.js';
import type { Traffic } from '../traffic.js';

export interface Parts {
  service: ManagementService;
  playground: Playground;
  traffic: Traffic;
  calls: CallFinder;
  /** Where this host's own gateway listens, and the addresses that customers use, if they were given. */
  addresses: { local: string; gateway: string | undefined; port: number; portalPort: number | undefined };
  oidc: OidcSettings | undefined;
  /** Only where the console has a client secret. */
  exchange: CodeExchange | undefined;
}

export interface RouteRequest<Query> extends Parts {
  call: Call;
  query: Query;
  body: unknown;
  param(name: string): string;
  header(name: string): string | undefined;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  /** Sent as JSON, or as it is when `headers` has a content-type. */
  body?: unknown;
}

export interface Route<Query = unknown> {
  method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** Under `/api/v1`, with parameters as `{name}`. */
  path: string;
  /** Its name in the audit log, and its OpenAPI operation id. */
  action: string;
  summary: string;
  /** The least role that may call it; null for an open route. */
  role: Role | null;
  /** Only a refusal is audited. True of every GET. */
  quiet?: boolean;
  /** It changes the configuration, so it takes `dryRun` and `If-Match`. */
  edits?: boolean;
  query?: z.ZodType<Query>;
  /** Request headers it reads, with what each means. */
  headers?: Record<string, string>;
  /** Describes the body; the handler checks it. */
  body?: z.ZodType;
  /** The body is a URL-encoded form. */
  form?: boolean;
  /** Its successful replies by status; null has no body. */
  replies: Record<number, z.ZodType | null>;
  handle(request: RouteRequest<Query>): Answer | Promise<Answer>;
}

export const route = <Query>(definition: Route<Query>): Route => definition;

export const editQuery = z.strictObject({
  dryRun: z.stringbool().optional().describe('Check the edit and answer with its diff, but store nothing.'),
});

export const faultSchema = z
  .object({
    resource: z.string().optional(),
    field: z.string(),
    path: z.array(z.union([z.string(), z.number()])),
    message: z.string(),
  })
  .meta({ id: 'Fault' });

export const changeSchema = z
  .object({
    kind: z.string(),
    id: z.string(),
    change: z.enum(['created', 'updated', 'deleted']),
    diff: z.string().optional(),
  })
  .meta({ id: 'Change' });

const effectSchema = z
  .object({
    kind: z.enum(['bill', 'access', 'account']),
    message: z.string(),
    clients: z.array(z.string()).describe('The first few of `count`.'),
    count: z.int(),
  })
  .meta({ id: 'Effect' });

export const resultSchema = z
  .object({
    revision: z.int(),
    changes: z.array(changeSchema),
    warnings: z.array(faultSchema),
    effects: z.array(effectSchema),
  })
  .meta({ id: 'Result' });

export const resultBody = ({ revision, changes, warnings, effects }: Result) => ({
  revision,
  changes,
  warnings,
  effects,
});
