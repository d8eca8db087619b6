import type { Command } from 'commander';
import { addServeFlags } from './settings.js';
import { serveUntilStopped } from './signals.js';

const MORE = `
Secrets are variables only. Unset, the first two are generated once into the data dir.
  WEIR_ADMIN_TOKEN          the bearer token for the admin port
  WEIR_MASTER_KEY           32 bytes in hex that encrypt stored secrets; required with PostgreSQL
  WEIR_MASTER_KEY_PREVIOUS  the old key, while rotating
  WEIR_OIDC_CLIENT_SECRET   the secret of --oidc-client-id, where the issuer wants one, as Google does

Examples:
  weir serve weir.yaml
  weir serve --store postgres://weir@db/weir --admin-host 0.0.0.0 --trusted-proxies 10.0.0.0/8`;

export function register(program: Command): void {
  const command = program
    .command('serve')
    .summary('run the gateway')
    .description(
      'Run the gateway. With FILE, that is the configuration, reloaded on change or SIGHUP. Without, the store holds it.',
    )
    .argument('[FILE]', 'a YAML or JSON configuration')
    .addHelpText('after', MORE);
  const settings = addServeFlags(command);
  command.action((file?: string) =>
    serveUntilStopped(import('../cluster/supervisor.js').then(({ supervise }) => supervise(file, settings()))),
  );
}
