import type { Command } from 'commander';
import { addLimitFlags } from './settings.js';

const MORE = `
A test names a request, what the upstream answers, and what should come of it:
  tests:
    - name: free readers get a teaser
      request: {path: /news/articles/1, client: acme}
      reply: {body: {content: A long article}}
      expect: {status: 200, upstream: {path: /v1/content/1}, usage: {calls: 1}}`;

export function register(program: Command): void {
  const command = program
    .command('test')
    .summary("run a configuration's tests")
    .description(
      "Run the file's `tests:` through the real pipeline, with canned replies and no network. Exits 1 if one fails.",
    )
    .argument('<FILE>', 'a YAML or JSON configuration')
    .option('-v, --verbose', 'show the steps of tests that pass as well')
    .addHelpText('after', MORE);
  const limits = addLimitFlags(command);
  command.action(async (file: string, { verbose }: { verbose?: boolean }) => {
    const { runTests } = await import('./test-run.js');
    await runTests(file, limits(), verbose === true);
  });
}
