import { z } from 'zod';
import { id } from '../../config/schema/fields.js';
import { standingOf, statementOf, topUpClient, topUpRequest, usageFilter, usageOf, usagePaging } from '../billing.js';
import { localPeriod } from '../moment.js';
import { explainRequest } from '../playground.js';
import { invoiceTools } from './invoice-tools.js';
import { describedElsewhere, type ManagementTool, tool } from './tool.js';

export const reportTools: ManagementTool[] = [
  tool({
    name: 'get_usage',
    description: 'Gives the units charged, by client and metric, in total or by hour or day.',
    role: 'viewer',
    input: usageFilter.extend(usagePaging),
    async run(query, { service }) {
      const report = await usageOf(service, query);
      return report.next === undefined ? report.usage : report;
    },
  }),
  tool({
    name: 'get_standing',
    description: 'Gives what a client has used and has left of each metric.',
    role: 'viewer',
    input: z.strictObject({ clientId: id }),
    run: ({ clientId }, { service }) => standingOf(service, clientId),
  }),
  tool({
    name: 'get_statement',
    description: "Prices a client's usage in a period, by default its present billing month.",
    role: 'viewer',
    input: z.strictObject({ clientId: id, ...localPeriod }),
    run: ({ clientId, ...span }, { service }) => statementOf(service, clientId, span),
  }),
  tool({
    name: 'top_up_client',
    description: "Adds units to a client's prepaid balance.",
    role: 'modifier',
    input: topUpRequest.extend({
      clientId: id,
      idempotencyKey: z.string().describe('A repeat with the same key adds nothing.'),
    }),
    run: ({ clientId, idempotencyKey, ...rest }, { service, call }) =>
      topUpClient(service, call, { ...rest, client: clientId, key: idempotencyKey }),
  }),
  ...invoiceTools,
  tool({
    name: 'explain',
    description:
      'Runs a made-up request and a canned upstream reply through the pipeline, and gives what each step changed and ' +
      'charged. Nothing is sent, stored or billed.',
    role: 'viewer',
    input: explainRequest.extend({
      draft: describedElsewhere('Unsaved {apis, products, policies, clients}, each a list as in a configuration file.'),
    }),
    run: (args, { playground }) => playground.explain(args),
  }),
];
