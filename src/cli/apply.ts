import type { Command } from 'commander';
import type { SourceDocument } from '../config/load.js';
import type { Effect } from '../management/edits/effects.js';
import type { ChangeSummary } from '../management/edits/kinds.js';
import { type Connection, callManagement, Refusal, withConnection } from './management-client.js';

interface Applied {
  revision: number;
  changes: ChangeSummary[];
  warnings: Refusal['faults'];
  /** A gateway of an earlier release gives none. */
  effects?: Effect[];
}

const SIGNS = { created: '+', updated: '~', deleted: '-' };

function located(file: string, source: SourceDocument, faults: Refusal['faults'], prefix = ''): string {
  return faults
    .map((fault) => {
      const { line, column } = source.locate(fault);
      return [`${file}:${line}:${column}`, prefix, fault.field, fault.message].filter(Boolean).join(': ');
    })
    .join('\n');
}

function describeEffect({ kind, message, clients, count }: Effect): string {
  const more = count > clients.length ? ` and ${count - clients.length} more` : '';
  return `! ${kind}: ${message} (${clients.join(', ')}${more})\n`;
}

function report({ revision, changes, effects = [] }: Applied, dryRun: boolean): string {
  if (changes.length === 0) return `Nothing to change: revision ${revision} already matches.`;
  const lines = changes.map(
    ({ kind, id, change, diff }) => `${SIGNS[change]} ${kind}/${id}\n${diff?.replace(/^(?=.)/gm, '    ') ?? ''}`,
  );
  const counts = Object.keys(SIGNS).map((what) => `${changes.filter(({ change }) => change === what).length} ${what}`);
  return `${[...lines, ...(dryRun ? effects.map(describeEffect) : [])].join('')}${dryRun ? 'Dry run, nothing applied' : `Applied as revision ${revision}`}: ${counts.join(', ')}.`;
}

async function apply(file: string, options: Connection & { dryRun?: boolean }): Promise<void> {
  const { readDocument } = await import('../config/load.js');
  const source = readDocument(file);
  const route = options.dryRun ? '/config?dryRun=true' : '/config';
  const reply = await callManagement(options, 'PUT', route, source.value ?? null).catch((error) => {
    throw error instanceof Refusal && error.faults.length ? new Error(located(file, source, error.faults)) : error;
  });
  const applied: Applied = JSON.parse(reply);
  if (applied.warnings.length) console.error(located(file, source, applied.warnings, 'warning'));
  console.log(report(applied, options.dryRun ?? false));
}

export function register(program: Command): void {
  const command = program
    .command('apply')
    .summary("replace a running gateway's configuration")
    .description(
      'Make a running gateway match FILE, in one step. What FILE leaves out is deleted, but for clients that signed themselves up.',
    )
    .argument('<file>', 'a configuration, in YAML or JSON')
    .option('--dry-run', 'check it, and print the diff and whose bill or access it would change');
  withConnection(command)
    .addHelpText(
      'after',
      '\nExamples:\n  weir apply weir.yaml --dry-run\n  weir apply weir.yaml --url https://weir.example.com:9090',
    )
    .action(apply);
}
