import os from 'node:os';
import { Command } from 'commander';
import { count, header, httpUrl, listOf, seconds, secondsOrNone } from './flags.js';
import { load } from './load.js';
import { measure, TARGETS } from './measure.js';
import { divideCores } from './processes.js';
import { casesTable, scenarioReport } from './report.js';
import { SCENARIOS } from './scenarios.js';
import { startBackend } from './targets/peers.js';

async function compare(options) {
  const {
    scenarios = Object.keys(SCENARIOS),
    targets = Object.keys(TARGETS),
    duration,
    rounds,
    warmUp,
    json,
  } = options;
  const cores = divideCores();
  const backend = await startBackend(cores.load);
  const setup = { cpu: os.cpus()[0]?.model, node: process.version, cores, duration, rounds, warmUp };
  const print = json ? console.error : console.log;
  print(`${setup.cpu}, Node ${setup.node}. Gateway on core ${cores.gateway}; load and backend on ${cores.load}.`);
  print(`Medians of ${rounds} x ${duration} s, after ${warmUp} s of warm-up.`);
  const results = [];
  for (const name of scenarios) {
    if (!Object.values(SCENARIOS[name].cases).some(({ target }) => targets.includes(target))) continue;
    results.push(await measure(name, SCENARIOS[name], { ...options, targets, cores, backend }));
    print(scenarioReport(results.at(-1)));
  }
  if (results.length === 0) throw new Error('none of these scenarios runs any of these targets');
  print("\nEvery answer checked was right, and Weir's metered calls equal those the backend served.");
  if (options.profile) print(`CPU profiles are in ${options.profile}.`);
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
  .option('-d, --duration <seconds>', 'the length of a round', seconds, 3)
  .option('-r, --rounds <count>', 'rounds for each case', count, 3)
  .option('-w, --warm-up <seconds>', 'load before the first round', secondsOrNone, 10)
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
  npm run bench -- -s edit,reshape-100k -t weir,nginx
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
