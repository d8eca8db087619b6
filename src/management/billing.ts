// Usage, standing, statements and top-ups, as both REST and MCP offer them.
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { type Standing, type Statement, standing, statement, type TopUp, topUp } from '../billing/reports.js';
import { didYouMean } from '../config/fault.js';
import type { Database } from '../store/database.js';
import type { Call } from './access.js';
import { existing } from './edits/lookup.js';
import { period } from './moment.js';
import { invalidField } from './refusals.js';
import type { ManagementService } from './service.js';

export const usageFilter = z.strictObject({
  client: z.string().optional(),
  metric: z.string().optional().describe("The metric's label."),
  ...period,
  by: z.enum(['hour', 'day']).optional().describe('One row for each UTC hour or day.'),
});

export const topUpRequest = z.strictObject({
  metric: z.string().describe('The label of a prepaid metric.'),
  units: z.int().min(1),
});

function accountOf({ snapshot }: ManagementService, id: string) {
  const client = existing(snapshot, 'clients', id);
  return { client, metrics: snapshot.get('products', client.product ?? '')?.metrics ?? [] };
}

export function standingOf(service: ManagementService, id: string): Promise<Standing[]> {
  const { client, metrics } = accountOf(service, id);
  return standing(service.database, client, metrics);
}

export function statementOf(
  service: ManagementService,
  id: string,
  span: { from?: number; to?: number },
): Promise<Statement> {
  const { client, metrics } = accountOf(service, id);
  return statement(service.database, client, metrics, span);
}

/** Without a `key`, every call adds. */
export async function topUpClient(
  service: ManagementService,
  call: Call,
  request: z.infer<typeof topUpRequest> & { client: string; key: string | undefined },
): Promise<TopUp> {
  const { database, audit } = service;
  const { client, metric, units, key = randomUUID() } = request;
  await service.refresh();
  const prepaid = accountOf(service, client).metrics.flatMap((each) => (each.prepaid ? each.label : []));
  if (!prepaid.includes(metric)) {
    throw invalidField(
      ['metric'],
      `the product of "${client}" has no prepaid metric "${metric}"${didYouMean(metric, prepaid)}`,
    );
  }
  const audited: Database = {
    dialect: database.dialect,
    query: (sql, values) => database.query(sql, values),
    close: () => database.close(),
    transaction: (work) =>
      database.transaction(async (transaction) => {
        const result = await work(transaction);
        await audit.recordChange(transaction, call, null, { metric, units, repeated: (result as TopUp).repeated });
        return result;
      }),
  };
  const made = await topUp(audited, { client, metric, units, key });
  call.audited = true;
  return made;
}
