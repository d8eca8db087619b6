import { type Command, Option } from 'commander';
import { csvOf } from '../billing/csv.js';
import type { UsageRow } from '../billing/reports.js';
import { allPages, type Connection, table, withConnection } from './management-client.js';

type Options = Connection & Partial<Record<'client' | 'metric' | 'from' | 'to' | 'by', string>> & { format: string };

async function printUsage(options: Options): Promise<void> {
  const { format, by } = options;
  const filter = (['client', 'metric', 'from', 'to', 'by'] as const).flatMap((name) =>
    options[name] ? [[name, options[name]]] : [],
  );
  const usage = await allPages<UsageRow>(options, 'usage', { ...Object.fromEntries(filter), limit: '100000' });
  const columns = by ? (['client', 'metric', 'start', 'units'] as const) : (['client', 'metric', 'units'] as const);
  if (format === 'json') process.stdout.write(`${JSON.stringify({ usage })}\n`);
  else process.stdout.write((format === 'csv' ? csvOf : table)(columns, usage));
}

export function register(program: Command): void {
  const command = program
    .command('usage')
    .summary('print the units charged to each client')
    .description('Print the units that a running gateway has charged, by client and metric.')
    .option('--client <id>', 'only this client')
    .option('--metric <label>', 'only this metric')
    .option('--from <time>', 'from this date or time on, such as 2026-01-01 (UTC, or the timeZone of --client)')
    .option('--to <time>', 'up to, and not including, this date or time')
    .addOption(new Option('--by <span>', 'one row for each hour or day').choices(['hour', 'day']))
    .addOption(new Option('--format <format>', 'how to print it').choices(['table', 'json', 'csv']).default('table'));
  withConnection(command)
    .addHelpText(
      'after',
      '\nExamples:\n  weir usage --client acme --by day\n  weir usage --from 2026-01-01 --to 2026-02-01 --format csv > january.csv',
    )
    .action(printUsage);
}
