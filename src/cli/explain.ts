import { type Command, InvalidArgumentError } from 'commander';
import type { Sample } from '../config/schema/sample.js';
import { addLimitFlags } from './settings.js';
import { integer } from './values.js';

type Headers = Record<string, string[]>;

interface Flags {
  request?: string;
  header?: Headers;
  data?: string;
  client?: string;
  profile?: string;
  auth?: string;
  ip?: string;
  replyStatus?: number;
  replyHeader?: Headers;
  replyBody?: string;
  node?: string[];
  test?: string;
  json?: boolean;
}

const MORE = `
A body or a JSON value is given as it is, or as @FILE. Limits are not applied, and nothing is charged.

Examples:
  weir explain weir.yaml /news/articles/1 --client acme --reply-body @article.json
  weir explain weir.yaml /orders -H 'Content-Type: application/json' -d '{"id": 7}' --json
  weir explain weir.yaml --test 'free readers get a teaser'`;

function header(text: string, earlier: Headers = {}): Headers {
  const [, name, value = ''] = /^([^\s:]+):\s*(.*)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Expected "Name: value".');
  return { ...earlier, [name]: [...(Object.hasOwn(earlier, name) ? (earlier[name] ?? []) : []), value] };
}

async function sampleOf(target: string, flags: Flags): Promise<Sample> {
  const [{ decodeText, readFile }, { parseWith }, { sample }, { formatPath }] = await Promise.all([
    import('../config/load.js'),
    import('../config/parse.js'),
    import('../config/schema/sample.js'),
    import('../config/fault.js'),
  ]);
  const text = (given?: string) => (given?.startsWith('@') ? decodeText(readFile(given.slice(1))) : given);
  const json = (given: string, flag: string) => {
    const source = text(given) ?? '';
    try {
      return JSON.parse(source);
    } catch {
      throw new Error(`${flag} is not valid JSON`);
    }
  };
  const [, host, path = target] = /^https?:\/\/([^/?]+)(.*)$/.exec(target) ?? [];
  const { client, profile, ip, auth } = flags;
  const nodes = flags.node?.map((pair) => [pair.split('=')[0], json(pair.slice(pair.indexOf('=') + 1), '--node')]);
  const { value, faults } = parseWith(sample, {
    request: {
      method: flags.request?.toUpperCase(),
      path: path.startsWith('/') ? path : `/${path}`,
      headers: { ...(host && { host }), ...flags.header },
      body: text(flags.data),
      auth: auth && json(auth, '--auth'),
      client,
      profile,
      ip,
    },
    reply: { status: flags.replyStatus, headers: flags.replyHeader, body: text(flags.replyBody) },
    nodes: nodes && Object.fromEntries(nodes),
  });
  if (!value) throw new Error(faults.map((fault) => `${formatPath(fault.path)}: ${fault.message}`).join('\n'));
  return value;
}

export function register(program: Command): void {
  const command = program
    .command('explain')
    .summary('show what each step does to one request')
    .description(
      'Run one request through the real pipeline, with a canned reply and no network, and print what each step changed and charged.',
    )
    .argument('<FILE>', 'a YAML or JSON configuration')
    .argument('[PATH]', 'the path and query to call, or a whole URL')
    .option('-X, --request <method>', 'the method (default: GET, or POST with --data)')
    .option('-H, --header <line>', 'a request header, as "Name: value"; repeatable', header)
    .option('-d, --data <body>', "the request's body")
    .option('--client <id>', 'call as this client, without its secret')
    .option('--profile <id>', 'with this profile (default: its first)')
    .option('--auth <json>', 'call with these verified claims')
    .option('--ip <address>', "the caller's address (default: 127.0.0.1)")
    .option('--reply-status <status>', "the upstream's status (default: 200)", integer(200, 599))
    .option('--reply-header <line>', 'a header of its reply; repeatable', header)
    .option('--reply-body <body>', 'the body of its reply')
    .option('--node <id=json>', "a workflow node's canned result; repeatable", (text, earlier: string[] = []) => [
      ...earlier,
      text,
    ])
    .option('--test <name>', 'take the request and the replies from this entry of `tests:`')
    .option('--json', 'print the explanation as JSON')
    .addHelpText('after', MORE);
  const limitsOf = addLimitFlags(command);
  command.action(async (file: string, target: string | undefined, flags: Flags) => {
    if ((target === undefined) === (flags.test === undefined))
      throw new Error('give a PATH to call, or --test with the name of a test');
    const { withFile } = await import('./rehearsal.js');
    const { printExplanation } = await import('./explanation.js');
    const { explain } = await import('../offline/explain.js');
    await withFile(file, limitsOf(), async (config, options) => {
      const sample =
        target === undefined ? config.tests?.find(({ name }) => name === flags.test) : await sampleOf(target, flags);
      if (!sample)
        throw new Error(
          `${file} has no test "${flags.test}"; it has: ${config.tests?.map(({ name }) => name).join('; ') || 'none'}`,
        );
      const explanation = await explain(config, sample, options);
      console.log(flags.json ? JSON.stringify(explanation, null, 2) : printExplanation(explanation));
    });
  });
}
