// What the commands that call a running gateway share.
import fs from 'node:fs';
import path from 'node:path';
import { type Command, Option } from 'commander';
import type { Fault } from '../config/fault.js';

/** Long enough to apply a document of several hundred thousand clients. */
const TIMEOUT_MS = 300_000;

export interface Connection {
  url?: string;
  adminPort: string;
  dataDir: string;
}

export function withConnection(command: Command): Command {
  return command
    .addOption(
      new Option('--url <url>', "the gateway's admin port, such as https://weir.example.com:9090").env('WEIR_URL'),
    )
    .addOption(new Option('--admin-port <port>', 'the same, on this machine').env('WEIR_ADMIN_PORT').default('9090'))
    .addOption(
      new Option('--data-dir <dir>', 'where to find a generated admin token').env('WEIR_DATA_DIR').default('.weir'),
    )
    .addHelpText(
      'after',
      '\nSigns in with WEIR_TOKEN (an OIDC token), else WEIR_ADMIN_TOKEN, else, without --url, the token in the data dir.',
    );
}

/** The gateway said no. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly faults: (Fault & { resource?: string; field: string })[] = [],
  ) {
    super(message);
  }
}

function tokenFor({ url, dataDir }: Connection): string {
  const given = process.env.WEIR_TOKEN || process.env.WEIR_ADMIN_TOKEN;
  if (given) return given.trim();
  const file = path.join(dataDir, 'admin-token');
  // This machine's token is not sent to another.
  if (!url && fs.existsSync(file)) return fs.readFileSync(file, 'utf8').trim();
  throw new Error(
    `no token to sign in with: set WEIR_ADMIN_TOKEN or WEIR_TOKEN${url ? '' : `, or run this where ${file} is`}`,
  );
}

function baseOf({ url, adminPort }: Connection): string {
  const base = (url ?? `http://127.0.0.1:${adminPort}`).replace(/\/(api\/v1\/?)?$/, '');
  if (!/^https?:\/\/[^@]+$/.test(base) || !URL.canParse(base)) {
    throw new Error(
      url ? '--url: expected an address such as http://127.0.0.1:9090' : '--admin-port: expected a port number',
    );
  }
  return base;
}

async function refusalOf(response: Response, base: string): Promise<Error> {
  const problem =
    response.headers.get('content-type')?.includes('problem+json') && (await response.json().catch(() => false));
  const { detail, faults, code } = (problem || {}) as { detail?: string; faults?: Refusal['faults']; code?: string };
  if (detail && code !== 'route_not_found') return new Refusal(`${detail} (${response.status})`, faults);
  return new Error(`${base} answered ${response.status}; is it a gateway's admin port?`);
}

/** Calls a route under /api/v1, and gives the text of its reply. */
export async function callManagement(
  connection: Connection,
  method: string,
  route: string,
  body?: unknown,
): Promise<string> {
  const base = baseOf(connection);
  const token = tokenFor(connection);
  if (/[^ -~]/.test(token)) throw new Error('the token holds characters that cannot be sent in a header');
  const response = await fetch(`${base}/api/v1${route}`, {
    method,
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error) => {
    const cause = (error.cause ?? error) as NodeJS.ErrnoException;
    throw new Error(`cannot reach ${base} (${cause.code ?? cause.message}); is "weir serve" running there?`);
  });
  if (!response.ok) throw await refusalOf(response, base);
  return response.text();
}

/** The items of every page of the report `name`, which is both its route and its list. */
export async function allPages<Item>(
  connection: Connection,
  name: string,
  query: Record<string, string>,
): Promise<Item[]> {
  const pages: Item[][] = [];
  for (const parameters = new URLSearchParams(query); ; ) {
    const page = JSON.parse(await callManagement(connection, 'GET', `/${name}?${parameters}`));
    pages.push(page[name]);
    if (page.next === null) return pages.flat();
    parameters.set('after', page.next);
  }
}

/** Rows in aligned columns, under their names in capitals. The last column holds numbers. */
export function table<Column extends string>(
  columns: readonly Column[],
  rows: readonly Partial<Record<Column, unknown>>[],
): string {
  const lines = [
    columns.map((name) => name.toUpperCase()),
    ...rows.map((row) => columns.map((name) => String(row[name]))),
  ];
  const widths = columns.map((_, i) => lines.reduce((widest, cells) => Math.max(widest, cells[i]?.length ?? 0), 0));
  const pad = (cell: string, i: number) => cell[i === columns.length - 1 ? 'padStart' : 'padEnd'](widths[i] ?? 0);
  return lines.map((cells) => `${cells.map(pad).join('  ')}\n`).join('');
}
