import type { NodeOf } from '../../config/schema/workflow.js';
import type { JsonArray } from '../../json/value.js';
import { stringifyJson } from '../../json/write.js';
import { valueField } from '../fields.js';
import { showText } from '../report.js';
import { oracle } from '../services/oracle.js';
import { postgres } from '../services/postgres.js';
import { Rows } from '../services/rows.js';
import { serviceCall } from '../services/service.js';
import { sqlServer } from '../services/sql-server.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

const DEFAULT_MAX_ROWS = 1000;

// A connection is shared between calls, so whatever one statement left on it would reach another caller's.
const POSTGRES_SESSION = /^\s*(begin|start|set|listen|prepare|declare|copy)\b/i;

export function sqlNode(node: NodeOf<'sql_node'>, site: Site): Step<JsonArray> {
  const { query, maxRows = DEFAULT_MAX_ROWS } = node;
  const template = query.indexOf('{{');
  if (template >= 0)
    site.fault(
      ['query'],
      'an SQL statement cannot hold a template: write a placeholder ($1, @p1 or :1) and put the value in "params"',
      template,
    );

  const credential = site.credential(node.credential, ['postgres', 'sqlserver', 'oracle']);
  if (credential?.type === 'postgres' && POSTGRES_SESSION.test(query))
    site.fault(
      ['query'],
      'connections are shared, so a statement cannot start a transaction, change the session or be COPY',
    );
  const service =
    credential &&
    (credential.type === 'postgres'
      ? postgres(credential, site)
      : credential.type === 'oracle'
        ? oracle(credential, site)
        : sqlServer(credential, site));

  const paramsOf = valueField(site, ['params'], node.params ?? []);
  const { bodyBytes } = site.draft.limits;
  return {
    input: (task) => paramsOf(task) as JsonArray,
    run: serviceCall(site, service, async (database, params, signal) => {
      const rows = new Rows(maxRows, bodyBytes);
      const affected = await database.query({ text: query, params, rows }, signal);
      return rows.toJson(affected);
    }),
    show: (params) => ({ query, params: showText(stringifyJson(params)) }),
  };
}
