// Runs one scenario: every case is started and warmed, then they take turns, so that drift falls on all alike.
import { sleep } from '../test/support/http.js';
import { callers, checkAnswer, checkLedger, checkLoad } from './answers.js';
import { load } from './load.js';
import { median } from './statistics.js';
import { startNginx } from './targets/nginx.js';
import { startBare, startFastify, startLean } from './targets/peers.js';
import { startWeir } from './targets/weir.js';
import { pathOf } from './work.js';

export const TARGETS = { weir: startWeir, nginx: startNginx, fastify: startFastify, bare: startBare, lean: startLean };

/** Lets a gateway finish the calls that the load left behind, so that the next case has the core to itself. */
const SETTLE_MS = 200;

const storeTrips = (target) => target.metric?.('weir_store_round_trips_total');

async function checkAnswers({ settings, target, headerSets }) {
  await checkAnswer(target.port, settings, headerSets[0]);
  if (settings.background) await checkAnswer(target.port, settings.background, headerSets[0]);
}

async function turn(entry, seconds) {
  const { settings, target, headerSets } = entry;
  const loadOf = ({ route, body, connections = 64 }) =>
    load({ url: `http://127.0.0.1:${target.port}${pathOf(route, body)}`, seconds, connections, headerSets });
  const tripsBefore = await storeTrips(target);
  const before = target.server.cpu();
  const [result, background] = await Promise.all([
    loadOf(settings),
    settings.background && loadOf(settings.background),
  ]);
  const after = target.server.cpu();
  const memoryMiB = target.server.memory() / 2 ** 20;
  await sleep(SETTLE_MS);
  checkLoad(result);
  if (background) checkLoad(background);
  await checkAnswers(entry);

  const { requests, perSecond, p50Ms, p99Ms } = result;
  const figures = { perSecond, p50Ms, p99Ms, memoryMiB };
  // Two kinds of call share the CPU here, so a cost per call would mean nothing.
  if (background) return { ...figures, backgroundPerSecond: background.perSecond };
  const [userUs, kernelUs] = ['user', 'kernel'].map((mode) => (after[mode] - before[mode]) / requests);
  const cpuUs = userUs + kernelUs;
  if (tripsBefore !== undefined)
    figures.storeTripsPer100 = (100 * ((await storeTrips(target)) - tripsBefore)) / requests;
  return { ...figures, cpuUs, userUs, kernelUs, perCpuSecond: 1e6 / cpuUs };
}

/** A ratio is the median of the rounds' own ratios, since the two figures of a round were taken side by side. */
function judge(goal, cases) {
  const [of, against] = [cases[goal.of], cases[goal.against]];
  if (!of || (goal.against && !against)) return [];
  const value = against
    ? median(of.rounds.map((round, index) => round[goal.figure] / against.rounds[index][goal.figure]))
    : of[goal.figure];
  const bounded = goal.atLeast !== undefined || goal.atMost !== undefined;
  return [
    { ...goal, value, met: bounded ? value >= (goal.atLeast ?? 0) && value <= (goal.atMost ?? Infinity) : undefined },
  ];
}

const naming = (key, promise) =>
  promise.catch((error) => {
    throw new Error(`${key}: ${error.message}`);
  });

export async function measure(name, scenario, { targets, duration, rounds, warmUp, profile, cores, backend }) {
  const entries = [];
  const missing = new Set();
  for (const [label, settings] of Object.entries(scenario.cases)) {
    if (!targets.includes(settings.target)) continue;
    const key = `${name}.${label}`;
    const start = TARGETS[settings.target];
    const target = await naming(key, start({ ...settings, cores: cores.gateway, backend, key, profileDir: profile }));
    if (target) entries.push({ label, key, settings, target, headerSets: await callers(settings), rounds: [] });
    else missing.add(settings.target);
  }

  for (const entry of entries) {
    await naming(entry.key, checkAnswers(entry));
    if (warmUp > 0) await naming(entry.key, turn(entry, warmUp));
  }
  for (let round = 0; round < rounds; round++) {
    for (const entry of round % 2 ? entries.toReversed() : entries) {
      entry.rounds.push(await naming(entry.key, turn(entry, duration)));
    }
  }

  const cases = {};
  for (const { label, key, target, rounds } of entries) {
    const medians = Object.keys(rounds[0]).map((figure) => [figure, median(rounds.map((round) => round[figure]))]);
    const metered = target.units && (await naming(key, checkLedger(target, backend, key)));
    cases[label] = { ...Object.fromEntries(medians), ...target.figures, metered, rounds };
    await (target.stop ?? target.server.stop)();
  }
  const goals = scenario.goals.flatMap((goal) => judge(goal, cases));
  return { name, title: scenario.title, cases, goals, missing: [...missing] };
}
