import os from 'node:os';
import { Command } from 'commander';
import { isGenerated } from './documents.js';
import { bodyName, count, header, httpUrl, listOf, pattern, seconds, secondsOrNone } from './flags.js';
import { load } from './load.js';
import { measure, TARGETS } from './measure.js';
import { divideCores } from './processes.js';
import { casesTable, scenarioReport } from './report.js';
import { rewriting, SCENARIOS } from './scenarios.js';
import { startBackend } from './targets/peers.js';

async function compare(options) {
  const { targets = Object.keys(TARGETS), body, onRequests, match = /./, duration, rounds, warmUp, json } = options;
  const scenarios = body
    ? [['body', rewriting(`Rewriting ${body}`, body, undefined, { onRequest: onRequests })]]
    : (options.scenarios ?? Object.keys(SCENARIOS)).map((name) => [name, SCENARIOS[name]]);
  const cores = divideCores();
  const backend = await startBackend(cores.load, body && !isGenerated(body) ? body : undefined);
  const setup = { cpu: os.cpus()[0]?.model, node: process.version, cores, duration, rounds, warmUp };
  const print = json ? console.error : console.log;
  print(`${setup.cpu}, Node ${setup.node}. Gateway on core ${cores.gateway}; load and backend on ${cores.load}.`);
  print(`Medians of ${rounds} x ${duration} s, after ${warmUp} s of warm-up.`);
  const results = [];
  for (const [name, scenario] of scenarios) {
    const cases = Object.entries(scenario.cases).filter(
      ([label, { target }]) => targets.includes(target) && match.test(label),
    );
    if (cases.length === 0) continue;
    results.push(await measure(name, scenario, cases, { ...options, cores, backend }));
    print(scenarioReport(results.at(-1)));
  }
  if (results.length === 0) throw new Error('none of these scenarios has such a case');
  print('\nEvery answer checked was right, and what was metered equals what the backend served.');
  if (json) console.log(JSON.stringify({ setup, scenarios: results }, null, 2));
  await backend.server.stop();
}

async function loadDeployment(url, { duration, rounds, warmUp, connections, header: headers, method, data, json }) {
  const request = { url, connections, headers, method: method ?? (data === undefined ? 'GET' : 'POST'), body: data };
  if (warmUp > 0) await load({ ...request, seconds: warmUp });
  const result = await load({ ...request, seconds: duration * rounds });
  if (result.requests === 0) throw new Error(`no reply came from ${url} (${result.errors} connection errors)`);
  const statuses = Object.entries(result.statuses);
  const tally = statuses.map(([status, times]) => `${times} x ${status}`).join(', ');
  const report = `${casesTable({ [url]: result })}\n\n  ${tally}; ${result.errors} connection errors`;
  console.log(json ? JSON.stringify(result, null, 2) : report);
  if (result.errors > 0 || statuses.some(([status]) => status >= 400)) throw new Error('some calls failed');
}

const scenarioList = Object.entries(SCENARIOS).map(([name, { title }]) => `  ${name.padEnd(14)}${title}`);

await new Command('npm run bench --')
  .description('Compares Weir with other gateways on this machine or, given a URL, loads a deployment of your own.')
  .argument('[url]', 'a gateway of your own to load', httpUrl)
  .option('-s, --scenarios <names>', 'scenarios, separated by commas (default: all)', listOf(Object.keys(SCENARIOS)))
  .option('-t, --targets <names>', `some of ${Object.keys(TARGETS)} (default: all)`, listOf(Object.keys(TARGETS)))
  .option('-m, --match <pattern>', 'only the cases whose name this regular expression matches', pattern)
  .option('-b, --body <file>', 'the five jobs on a JSON file, or on 1k, 100k, 1m or 10m, then .min or .gz', bodyName)
  .option('--on-requests', 'with --body: send it as the request')
  .option('-d, --duration <seconds>', 'the length of a round', seconds, 0.7)
  .option('-r, --rounds <count>', 'rounds for each case', count, 3)
  .option(
    '-w, --warm-up <seconds>',
    "each gateway's load before the first round; up to three times that while it gains",
    secondsOrNone,
    4,
  )
  .option('--profile [folder]', "write CPU profiles of Weir's worker and pool (default: profiles)")
  .option('--json', 'print every figure as JSON')
  .option('-H, --header <line>', 'with a URL: a request header; may be repeated', header)
  .option('-X, --method <name>', 'with a URL: the method')
  .option('--data <text>', 'with a URL: the request body')
  .option('-c, --connections <count>', 'with a URL: open connections', count, 64)
  .addHelpText(
    'after',
    `\nScenarios:\n${scenarioList.join('\n')}\n
Examples:
  npm run bench -- -s edit,reshape-100k -t weir,nginx -d 3
  npm run bench -- --body orders.json --match 'drop-(jq|nginx)' --profile
  npm run bench -- http://127.0.0.1:8080/news/articles/1 -H "Authorization: Bearer $TOKEN"`,
  )
  .action((url, { profile, ...options }) =>
    url ? loadDeployment(url, options) : compare({ ...options, profile: profile === true ? 'profiles' : profile }),
  )
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${error.message}`);
    process.exit(1);
  });
