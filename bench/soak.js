import fs from 'node:fs';
import { Command } from 'commander';
import { sleep, until } from '../test/support/http.js';
import { callers, checkAnswer } from './answers.js';
import { seconds } from './flags.js';
import { divideCores } from './processes.js';
import { capacity, overload } from './soak/overload.js';
import { mixedTraffic } from './soak/traffic.js';
import { median } from './statistics.js';
import { startBackend } from './targets/peers.js';
import { startWeir } from './targets/weir.js';

const SAMPLES = 120;
const MIB = 2 ** 20;

function check(passed, text) {
  console.log(`${passed ? 'ok    ' : 'FAILED'}  ${text}`);
  if (!passed) process.exitCode = 1;
}

/** Reloads a changed file, and samples memory and open files, at even steps until `deadline`. */
async function watch(weir, deadline) {
  const samples = [];
  const step = (deadline - performance.now()) / SAMPLES;
  while (performance.now() < deadline) {
    weir.config.apis[0].description = `revision ${samples.length}`;
    fs.writeFileSync(`${weir.file}.new`, JSON.stringify(weir.config));
    fs.renameSync(`${weir.file}.new`, weir.file);
    await sleep(Math.max(step, 500));
    samples.push({ memory: weir.server.memory() / MIB, files: weir.server.openFiles() });
  }
  return samples;
}

/** The first quarter is warm-up. The last may exceed the second by a fiftieth, and by `slack` for noise. */
function checkLevel(what, values, slack) {
  const quarter = (index) =>
    values.slice(Math.floor((index * values.length) / 4), Math.ceil(((index + 1) * values.length) / 4));
  const medians = [0, 1, 2, 3].map((index) => Math.round(median(quarter(index))));
  check(medians[3] <= medians[1] * 1.02 + slack, `${what} level off; by quarter: ${medians.join(', ')}`);
}

async function soak(weir, duration) {
  const deadline = performance.now() + duration * 1000;
  const [kinds, samples] = await Promise.all([mixedTraffic(weir.port, deadline), watch(weir, deadline)]);
  for (const { name, outcomes, wrong } of kinds) check(wrong.length === 0, `${name}: ${JSON.stringify(outcomes)}`);
  const reloads = await weir.metric('weir_config_reloads_total');
  check(reloads > 0 && (await weir.metric('weir_config_valid')) === 1, `${reloads} reloads`);
  checkLevel(
    'MiB of memory',
    samples.map(({ memory }) => memory),
    16,
  );
  checkLevel(
    'open files',
    samples.map(({ files }) => files),
    16,
  );
}

async function shed(weir, duration) {
  const before = await capacity(weir.port, duration / 2);
  const rate = Math.ceil(3 * before.perSecond);
  const { outcomes, probes } = await overload(weir, rate, duration);
  const { 200: served, 503: refused, ...others } = outcomes;
  const sheds = served > 0 && refused > 0 && Object.keys(others).length === 0;
  check(sheds, `sheds with 503 at ${rate} rewrites a second: ${JSON.stringify(outcomes)}`);
  check(probes.ready > 0 && probes.unready === 0, `stays ready: ${JSON.stringify(probes)}`);
  const after = await capacity(weir.port, duration / 2);
  const recovered = after.statuses[200] === after.requests && after.perSecond > before.perSecond / 2;
  check(recovered, `recovers: ${Math.round(after.perSecond)} rewrites a second, from ${Math.round(before.perSecond)}`);
}

async function run({ duration, overload: overloadSeconds }) {
  const cores = divideCores();
  const backend = await startBackend(cores.load);
  const weir = await startWeir({ cores: cores.gateway, backend, key: 'soak', limited: true });
  const pids = weir.server.pids().join();
  console.log(`Mixed traffic for ${duration} s, then three times the capacity for body work for ${overloadSeconds} s.`);
  await soak(weir, duration);
  await shed(weir, overloadSeconds);
  await checkAnswer(weir.port, { target: 'weir', job: 'rebuild', body: '100k' }, (await callers({}))[0]);
  const idle = await until(async () => (await weir.metric('weir_requests_in_flight')) === 0).catch(() => false);
  check(idle, 'no call is left in flight');
  check(weir.server.pids().join() === pids, 'no process was replaced');
  await Promise.all([weir.stop(), backend.server.stop()]);
}

await new Command('node bench/soak.js')
  .description('Checks that Weir levels off under long, unruly traffic, and sheds and recovers under overload.')
  .option('-d, --duration <seconds>', 'the length of the mixed traffic', seconds, 600)
  .option('--overload <seconds>', 'the length of the overload', seconds, 20)
  .action(run)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${error.message}`);
    process.exit(1);
  });
