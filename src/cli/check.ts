import type { Command } from 'commander';
import { addLimitFlags } from './settings.js';

export function register(program: Command): void {
  const command = program
    .command('check')
    .summary('find the faults in a configuration file')
    .description(
      'Check a configuration as `serve` would, secrets included. Exits 1 with every fault as file:line:column. ' +
        'Warns where a rule forces buffering or the slow tier.',
    )
    .argument('<FILE>', 'a YAML or JSON configuration')
    .addHelpText('after', '\nExample:\n  weir check weir.yaml');
  const limits = addLimitFlags(command);
  command.action(async (file: string) => {
    const { checkFile } = await import('../offline/check-file.js');
    const { config, warningLines } = checkFile(file, limits());
    for (const line of warningLines()) console.error(line);
    const counts = Object.entries({ API: config.apis, product: config.products, client: config.clients }).map(
      ([noun, { length } = []]) => `${length} ${noun}${length === 1 ? '' : 's'}`,
    );
    console.log(`${file} is valid: ${counts.join(', ')}`);
  });
}
