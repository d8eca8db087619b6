import type { Supervisor } from '../cluster/supervisor.js';

// npm passes on the Ctrl-C that the terminal has already sent, so only a later one is a second.
const ECHO_MS = 1000;

/** Serves until SIGTERM or SIGINT, then drains and exits. Signals that come during start-up wait for it. */
export async function serveUntilStopped(starting: Promise<Supervisor>): Promise<void> {
  let askedAt: number | undefined;
  const asked = new Promise<void>((resolve) => {
    const ask = (signal: string) => {
      askedAt ??= performance.now();
      if (signal === 'SIGINT' && performance.now() - askedAt > ECHO_MS) process.exit(130);
      resolve();
    };
    process.on('SIGTERM', ask).on('SIGINT', ask);
  });
  process.on('SIGHUP', () =>
    starting.then(
      (supervisor) => supervisor.reload(),
      () => {},
    ),
  );
  const supervisor = await starting;
  await asked;
  process.exit((await supervisor.stop()) ? 0 : 1);
}
