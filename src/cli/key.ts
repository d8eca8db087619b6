import type { Command } from 'commander';

const MORE = `
Give the token to the caller, and put only its hash in the configuration:
  profiles:
    - {id: live, auth: {type: token, tokenHash: "sha256:..."}}`;

export function register(program: Command): void {
  program
    .command('key')
    .summary("make a caller's token and its hash")
    .description("Make a random token for a caller, and its hash for a profile's `tokenHash`. Neither is stored.")
    .option('--json', 'print {"token", "tokenHash"}')
    .addHelpText('after', MORE)
    .action(async ({ json }: { json?: boolean }) => {
      const { hashToken, newToken } = await import('../auth/token.js');
      const token = newToken();
      const tokenHash = hashToken(token);
      console.log(json ? JSON.stringify({ token, tokenHash }) : `token: ${token}\ntokenHash: ${tokenHash}`);
    });
}
