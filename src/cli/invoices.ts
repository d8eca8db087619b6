import { type Command, Option } from 'commander';
import type { Invoice } from '../billing/reports.js';
import { allPages, type Connection, callManagement, table, withConnection } from './management-client.js';

interface Options extends Connection {
  client?: string;
  status?: string;
  pay?: boolean;
  void?: boolean;
  format: 'table' | 'json' | 'csv' | 'html';
}

const day = (time: string) => time.slice(0, 10);

const summaries = (invoices: readonly Invoice[]) =>
  table(
    ['number', 'client', 'from', 'to', 'status', 'due'],
    invoices.map(({ from, to, due: [due], ...rest }) => ({
      ...rest,
      from: day(from),
      to: day(to),
      due: `${due?.rounded} ${due?.currency}`,
    })),
  );

const details = ({ lines }: Invoice) =>
  table(
    ['kind', 'name', 'product', 'from', 'to', 'units', 'amount'],
    lines.map((line) => ({
      ...line,
      kind: line.late ? 'late usage' : line.trial ? 'trial' : line.kind,
      product: line.product ?? '',
      from: day(line.from),
      to: day(line.to),
      units: line.kind === 'usage' ? line.units : '',
    })),
  );

async function list(options: Options): Promise<string> {
  const { client, status, format } = options;
  if (options.pay || options.void || format === 'html')
    throw new Error('name an invoice by its number, as in "weir invoices 12"');
  const filter = { ...(client && { client }), ...(status && { status }) };
  if (format === 'csv')
    return callManagement(options, 'GET', `/invoices?${new URLSearchParams({ ...filter, format })}`);
  const invoices = await allPages<Invoice>(options, 'invoices', { ...filter, limit: '1000' });
  return format === 'json' ? `${JSON.stringify({ invoices })}\n` : summaries(invoices);
}

async function one(number: string, options: Options): Promise<string> {
  if (!/^\d+$/.test(number))
    throw new Error(`expected an invoice's number, not "${number}"; for a client's invoices, use --client`);
  const { format } = options;
  if (options.pay || options.void)
    await callManagement(options, 'POST', `/invoices/${number}/${options.pay ? 'pay' : 'void'}`);
  const reply = await callManagement(
    options,
    'GET',
    `/invoices/${number}?format=${format === 'table' ? 'json' : format}`,
  );
  if (format !== 'table') return format === 'json' ? `${reply}\n` : reply;
  const invoice: Invoice = JSON.parse(reply);
  return `${summaries([invoice])}\n${details(invoice)}`;
}

export function register(program: Command): void {
  const command = program
    .command('invoices')
    .summary('list, print, pay or void invoices')
    .description("List a running gateway's invoices, newest first, or print one.")
    .argument('[number]', 'one invoice')
    .option('--client <id>', 'only those of this client')
    .addOption(new Option('--status <status>', 'only those with this status').choices(['open', 'paid', 'void']))
    .addOption(new Option('--pay', 'record that the invoice has been paid').conflicts('void'))
    .option('--void', 'cancel the invoice')
    .addOption(
      new Option('--format <format>', 'how to print it').choices(['table', 'json', 'csv', 'html']).default('table'),
    );
  withConnection(command)
    .addHelpText(
      'after',
      '\nExamples:\n  weir invoices --status open\n  weir invoices 12 --format html > invoice-12.html\n  weir invoices 12 --pay',
    )
    .action(async (number: string | undefined, options: Options) => {
      process.stdout.write(await (number === undefined ? list(options) : one(number, options)));
    });
}
