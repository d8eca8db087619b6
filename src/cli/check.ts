import type { Command } from 'commander';
import { addLimitFlags } from './settings.js';

export function register(program: Command): void {
  const command = program
    .command('check')
    .summary('find the faults in a configuration file')
    .description(
      'Check a configuration as `serve` would, secrets included. Exits 1 with every fault as file:line:column. ' +
        'Warns of likely mistakes, and notes where a rule forces buffering or the slow tier.',
    )
    .argument('<FILE>', 'a YAML or JSON configuration')
    .option('--strict', 'also exit 1 on a warning of a likely mistake')
    .addHelpText('after', '\nExample:\n  weir check weir.yaml');
  const limits = addLimitFlags(command);
  command.action(async (file: string, { strict }: { strict?: boolean }) => {
    const { checkFile } = await import('../offline/check-file.js');
    const { config, warnings, warningLines } = checkFile(file, limits());
    for (const line of warningLines()) console.error(line);
    const mistakes = warnings.filter(({ note }) => !note).length;
    if (strict && mistakes)
      throw new Error(`${file} has ${mistakes} likely ${mistakes === 1 ? 'mistake' : 'mistakes'} (--strict)`);
    const counts = Object.entries({ API: config.apis, product: config.products, client: config.clients }).map(
      ([noun, { length } = []]) => `${length} ${noun}${length === 1 ? '' : 's'}`,
    );
    console.log(`${file} is valid: ${counts.join(', ')}`);
  });
}
