import { type Command, Option } from 'commander';
import { type Connection, callManagement, withConnection } from './management-client.js';

async function exportConfig(options: Connection & { format: 'yaml' | 'json' }): Promise<void> {
  const config: unknown = JSON.parse(await callManagement(options, 'GET', '/config'));
  const { stringify } = await import('yaml');
  // Quoted for YAML 1.1 as well, so that a key "<<" or a value "no" is read back as the same text by any parser.
  const yaml = () => stringify(config, { lineWidth: 0, aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  process.stdout.write(options.format === 'json' ? `${JSON.stringify(config, null, 2)}\n` : yaml());
}

export function register(program: Command): void {
  const command = program
    .command('export')
    .summary("print a running gateway's configuration")
    .description('Print the configuration of a running gateway. Secrets are masked; "weir apply" keeps their values.')
    .addOption(new Option('--format <format>', 'how to print it').choices(['yaml', 'json']).default('yaml'));
  withConnection(command).addHelpText('after', '\nExample:\n  weir export > weir.yaml').action(exportConfig);
}
