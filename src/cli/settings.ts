// The flags of `weir serve`. Each is also a variable: --admin-port is WEIR_ADMIN_PORT.
import { type Command, Option } from 'commander';
import { grantedCpus } from '../cluster/cpus.js';
import type { Settings } from '../cluster/settings.js';
import { DEFAULT_LIMITS, DEFAULT_POOL, type Limits } from '../config/limits.js';
import { duration, integer, list, port, size, sizeText, url } from './values.js';

function flag(flags: string, description: string): Option {
  const option = new Option(flags, description);
  const variable = `WEIR_${option.name().toUpperCase().replaceAll('-', '_')}`;
  const value = process.env[variable];
  // Kubernetes sets WEIR_PORT=tcp://... in every pod of a namespace that has a Service named weir.
  const unset =
    value === '' || value?.startsWith('tcp://') || (option.isBoolean() && /^(0|false|no|off)$/i.test(value ?? ''));
  if (unset) delete process.env[variable];
  return option.env(variable);
}

const timed = (flags: string, description: string, least: number, ms: number, most?: number) =>
  flag(flags, description)
    .argParser(duration(least, most))
    .default(ms, `${ms / 1000}s`);

const sized = (flags: string, description: string, least: number, most: number, bytes: number) =>
  flag(flags, description).argParser(size(least, most)).default(bytes, sizeText(bytes));

const counted = (flags: string, description: string, most: number, count: number) =>
  flag(flags, description).argParser(integer(1, most)).default(count);

const limitFlags = (): Record<keyof Limits, Option> => ({
  bodyBytes: sized(
    '--max-body <size>',
    'a body that is read, before and after decoding',
    1,
    256 << 20,
    DEFAULT_LIMITS.bodyBytes,
  ),
  jsonDepth: counted('--max-json-depth <n>', 'nesting of JSON that is parsed', 2000, DEFAULT_LIMITS.jsonDepth),
  headerBytes: sized(
    '--max-headers <size>',
    "a request's line and headers",
    1 << 10,
    1 << 20,
    DEFAULT_LIMITS.headerBytes,
  ),
  expressionMs: timed('--expression-timeout <time>', "one expression's time", 1, DEFAULT_LIMITS.expressionMs),
  expressionBytes: sized(
    '--expression-memory <size>',
    "one expression's memory",
    32 << 20,
    1 << 30,
    DEFAULT_LIMITS.expressionBytes,
  ),
  templateCharacters: counted(
    '--max-template-length <n>',
    'characters in a template',
    1e8,
    DEFAULT_LIMITS.templateCharacters,
  ),
  templateExpressions: counted(
    '--max-template-expressions <n>',
    'expressions in a template',
    1e5,
    DEFAULT_LIMITS.templateExpressions,
  ),
  upstreamMs: timed(
    '--upstream-timeout <time>',
    'the wait for an upstream that sets no `timeout`',
    1,
    DEFAULT_LIMITS.upstreamMs,
  ),
});

const serveFlags = (): Record<string, Option[]> => ({
  'Listening:': [
    flag('--host <address>', 'the address for callers').default('0.0.0.0'),
    flag('--port <port>', 'the port for callers').argParser(port).default(8080),
    flag('--admin-host <address>', 'the address for health, metrics, management and the console').default('127.0.0.1'),
    flag('--admin-port <port>', 'the port for those').argParser(port).default(9090),
    flag('--portal-port <port>', 'serve the developer portal on this port').argParser(port),
    flag('--public-url <url>', "the gateway's address in the portal's snippets").argParser(url),
    flag('--tls-port <port>', 'also serve HTTPS, and accept client certificates, on this port').argParser(port),
    flag('--tls-cert <file>', 'its certificate chain, as PEM'),
    flag('--tls-key <file>', 'its private key, as PEM'),
    flag('--listener <kind>', 'uWebSockets.js, node:http, or the first that loads')
      .choices(['auto', 'uws', 'node'])
      .default('auto'),
    flag('--door <mode>', 'hand connections that uWebSockets.js would refuse or damage to node:http')
      .choices(['auto', 'off'])
      .default('auto'),
    // The timers of uWebSockets.js end at 16 minutes.
    timed('--keep-alive <time>', "how long a caller's idle connection stays open", 1000, 75_000, 900_000),
    flag('--proxy-protocol', "take the caller's address from a trusted proxy's PROXY v1 or v2 header"),
    flag('--trusted-proxies <cidrs>', 'proxies whose X-Forwarded-* headers are believed')
      .argParser(list)
      .default([], 'none'),
    flag('--country-header <name>', "a trusted proxy's header for request.country"),
    flag('--country-db <file>', 'an MMDB file for request.country'),
  ],
  'Forwarding:': [
    flag('--upstream-client <kind>', "Weir's own HTTP client, or undici's").choices(['lean', 'undici']).default('lean'),
    flag('--upstream-proxy <url>', 'an HTTP proxy for every outbound call; NO_PROXY is honoured'),
  ],
  'Storage:': [
    flag('--data-dir <dir>', 'the journal, generated keys and the SQLite store').default('.weir'),
    flag('--store <url>', 'a postgres:// URL, to share usage, limits and configuration between hosts'),
    flag('--redis <url>', 'a redis://, rediss:// or redis+sentinel:// URL, for short rate windows'),
    flag('--rate-limits-when-down <mode>', 'admit or refuse once the store is down')
      .choices(['open', 'closed'])
      .default('open'),
    flag('--quotas-when-down <mode>', 'the same for hard limits and balances')
      .choices(['open', 'closed'])
      .default('closed'),
    timed('--lease-timeout <time>', "the silence after which other hosts take a worker's leases back", 5000, 60_000),
  ],
  'Books:': [
    timed('--invoice-delay <time>', 'how long after a billing month ends it is closed into an invoice', 0, 3_600_000),
    flag('--call-log <which>', 'the calls that the call log keeps').choices(['all', 'errors', 'off']).default('all'),
    counted('--call-log-days <n>', 'how many days it keeps them', 3650, 7),
    sized('--call-log-size <size>', 'the most that it takes in the store', 1 << 20, 2 ** 40, 1 << 30),
  ],
  'Management:': [
    flag('--expose-env <names>', 'variables that managed configuration may read').argParser(list).default([], 'none'),
    flag('--oidc-issuer <url>', "accept this issuer's tokens on the admin port").argParser(url),
    flag('--oidc-audience <text>', 'the audience that those tokens must name'),
    flag('--oidc-roles-claim <name>', 'the claim that holds viewer, modifier or admin').default('roles'),
    flag('--oidc-admins <who>', 'admins without that claim: addresses, @domains or subjects').argParser(list),
    flag('--oidc-modifiers <who>', 'the same for modifiers').argParser(list),
    flag('--oidc-viewers <who>', 'the same for viewers').argParser(list),
    flag('--oidc-client-id <id>', "the console's client id, for signing in"),
    flag('--oidc-scopes <text>', 'what the console asks for at sign-in').default(undefined, 'openid profile email'),
    flag('--oidc-tenants <ids>', 'with an Entra ID issuer for several tenants: those that may sign in').argParser(list),
  ],
  'Running:': [
    flag('--workers <n>', 'worker processes').argParser(integer(1, 1024)).default(grantedCpus(), 'the CPUs granted'),
    flag('--max-buffered <size>', 'all the bodies that one worker holds at once')
      .argParser(size(1 << 16, 2 ** 36))
      .default(undefined, '256MiB, less in a small container'),
    counted('--pool-threads <n>', 'threads per worker for large bodies and the slow tier', 64, DEFAULT_POOL.threads),
    counted('--pool-queue <n>', 'tasks that may wait for them before calls get 503', 1e6, DEFAULT_POOL.queue),
    timed('--read-on <time>', 'how long to read on after a hang-up, while the cost depends on the reply', 0, 30_000),
    timed('--drain-delay <time>', 'on SIGTERM, how long to keep accepting while not ready', 0, 0),
    timed('--drain-timeout <time>', 'then, how long calls in flight get to finish', 0, 25_000),
    flag('--log-level <level>', 'the least that is logged').choices(['debug', 'info', 'warn', 'error']).default('info'),
    flag('--access-log', 'log every call'),
  ],
});

/** Adds the limits' flags, and gives a function that reads them once they are parsed. */
export function addLimitFlags(command: Command): () => Limits {
  const flags = Object.entries(limitFlags());
  for (const [, option] of flags) command.addOption(option.helpGroup('Limits:'));
  return () => ({
    ...DEFAULT_LIMITS,
    ...Object.fromEntries(flags.map(([key, option]) => [key, command.getOptionValue(option.attributeName())])),
  });
}

export function addServeFlags(command: Command): () => Settings {
  for (const [group, options] of Object.entries(serveFlags())) {
    for (const option of options) command.addOption(option.helpGroup(group));
  }
  const limits = addLimitFlags(command);
  return () => ({ ...command.opts<Settings>(), limits: limits() });
}
