import { type Command, Option } from 'commander';
import type { UsageRow } from '../billing/reports.js';
import { type Connection, callManagement, withConnection } from './management-client.js';

type Options = Connection & Partial<Record<'client' | 'metric' | 'from' | 'to' | 'by', string>> & { format: string };

function table(rows: UsageRow[], timed: boolean): string {
  const columns = timed ? (['client', 'metric', 'start', 'units'] as const) : (['client', 'metric', 'units'] as const);
  const lines = [
    columns.map((name) => name.toUpperCase()),
    ...rows.map((row) => columns.map((name) => String(row[name]))),
  ];
  const widths = columns.map((_, i) => lines.reduce((widest, cells) => Math.max(widest, cells[i]?.length ?? 0), 0));
  const pad = (cell: string, i: number) => cell[columns[i] === 'units' ? 'padStart' : 'padEnd'](widths[i] ?? 0);
  return lines.map((cells) => `${cells.map(pad).join('  ')}\n`).join('');
}

async function printUsage(options: Options): Promise<void> {
  const query = new URLSearchParams({ format: options.format === 'csv' ? 'csv' : 'json' });
  for (const name of ['client', 'metric', 'from', 'to', 'by'] as const)
    if (options[name]) query.set(name, options[name]);
  const reply = await callManagement(options, 'GET', `/usage?${query}`);
  if (options.format === 'table') process.stdout.write(table(JSON.parse(reply).usage, options.by !== undefined));
  else process.stdout.write(options.format === 'json' ? `${reply}\n` : reply);
}

export function register(program: Command): void {
  const command = program
    .command('usage')
    .summary('print the units charged to each client')
    .description('Print the units that a running gateway has charged, by client and metric.')
    .option('--client <id>', 'only this client')
    .option('--metric <label>', 'only this metric')
    .option('--from <time>', 'from this date or time on, such as 2026-01-01 (UTC)')
    .option('--to <time>', 'up to, and not including, this date or time')
    .addOption(new Option('--by <span>', 'one row for each UTC hour or day').choices(['hour', 'day']))
    .addOption(new Option('--format <format>', 'how to print it').choices(['table', 'json', 'csv']).default('table'));
  withConnection(command)
    .addHelpText(
      'after',
      '\nExamples:\n  weir usage --client acme --by day\n  weir usage --from 2026-01-01 --to 2026-02-01 --format csv > january.csv',
    )
    .action(printUsage);
}
