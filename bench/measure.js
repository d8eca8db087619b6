// Runs one scenario: every case is started and warmed, then they take turns, so that drift falls on all alike.
import { call, sleep } from '../test/support/http.js';
import { callers, checkAnswer, checkLedger, checkLoad } from './answers.js';
import { connectionsFor } from './documents.js';
import { load } from './load.js';
import { median } from './statistics.js';
import { startNginx } from './targets/nginx.js';
import { startFastify } from './targets/peers.js';
import { startWeir } from './targets/weir.js';
import { jobsOn, pathOf, requestOf } from './work.js';

const weirWith =
  (...flags) =>
  (settings) =>
    startWeir({ ...settings, flags });

export const TARGETS = {
  weir: startWeir,
  'weir-undici': weirWith('--upstream-client', 'undici'),
  'weir-no-door': weirWith('--door', 'off'),
  'weir-no-log': weirWith('--call-log', 'off'),
  nginx: startNginx,
  fastify: startFastify,
};

/** Lets a gateway finish what the last calls left to do, which is then counted as theirs. */
const SETTLE_MS = 30;
const TRICKLE_SECONDS = 0.25;

const storeTrips = (target) => target.metric?.('weir_store_round_trips_total');

/** Notes what a gateway should have metered for so many calls of a case. */
function expectUnits({ settings: { job, body }, gateway }, calls) {
  gateway.unitsRead += calls * (jobsOn(body)[job]?.units ?? 0);
}

async function checkAnswers(entry) {
  const { settings, gateway, headerSets } = entry;
  await checkAnswer(gateway.port, settings, headerSets[0]);
  expectUnits(entry, 1);
  if (settings.background) await checkAnswer(gateway.port, { ...settings, ...settings.background }, headerSets[0]);
}

function loadOf({ gateway, headerSets }, settings, seconds) {
  const { path, headers, ...request } = requestOf(settings);
  return load({
    ...request,
    url: `http://127.0.0.1:${gateway.port}${path}`,
    seconds,
    connections: settings.connections ?? connectionsFor(settings.body),
    reconnect: settings.reconnect,
    headerSets: headerSets.map((set) => ({ ...set, ...headers })),
  });
}

/** A few plain calls, which cost next to nothing but tell Weir that its event loop is wanted. */
async function trickle({ settings, gateway, headerSets }, seconds) {
  for (let made = 0; made < Math.max(1, Math.floor(seconds / TRICKLE_SECONDS)); made++) {
    if (made > 0) await sleep(TRICKLE_SECONDS * 1000);
    const { status } = await call(gateway.port, { path: pathOf('edit', '1k'), headers: headerSets[0] });
    if (status !== 200) throw new Error(`a plain call beside ${settings.body} answered ${status}`);
  }
}

async function turn(entry, seconds) {
  const { settings, gateway } = entry;
  const { server } = gateway;
  const tripsBefore = settings.limited && (await storeTrips(gateway));
  const [cpuBefore, ticksBefore] = [server.cpu(), server.ticks()];
  const [result, background] = await Promise.all([
    loadOf(entry, settings, seconds),
    settings.background && loadOf(entry, settings.background, seconds),
    settings.trickle && trickle(entry, seconds),
  ]);
  await sleep(SETTLE_MS);
  const [cpu, ticks] = [server.cpu() - cpuBefore, server.ticks()];
  checkLoad(result);
  if (background) checkLoad(background);
  expectUnits(entry, result.requests);

  const { requests, perSecond, p50Ms, p99Ms } = result;
  const figures = { perSecond, p50Ms, p99Ms, memoryMiB: server.memory() / 2 ** 20 };
  // Two kinds of call share the CPU here, so a cost per call would mean nothing.
  if (background) return { ...figures, backgroundPerSecond: background.perSecond };
  const cpuUs = cpu / requests;
  const [user, kernel] = ['user', 'kernel'].map((mode) => ticks[mode] - ticksBefore[mode]);
  const kernelUs = (cpuUs * kernel) / (user + kernel || 1);
  if (settings.limited) figures.storeTripsPer100 = (100 * ((await storeTrips(gateway)) - tripsBefore)) / requests;
  return { ...figures, cpuUs, userUs: cpuUs - kernelUs, kernelUs, perCpuSecond: 1e6 / cpuUs };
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

/** Cases that differ only in the calls they make share a gateway, as the programs of a real one do. */
async function startCases(name, cases, { profile, cores, backend }) {
  const gateways = new Map();
  const entries = [];
  for (const [label, settings] of cases) {
    const { route, job, language, onRequest, body, connections, reconnect, background, ...own } = settings;
    const [id, key] = [JSON.stringify(own), `${name}.${label}`];
    if (!gateways.has(id)) {
      const options = { ...own, body, cores: cores.gateway, backend, key, profileDir: profile };
      const started = await naming(key, TARGETS[settings.target](options));
      gateways.set(id, started && { ...started, key, unitsRead: 0 });
    }
    entries.push({ label, key, settings, gateway: gateways.get(id), headerSets: await callers(settings), rounds: [] });
  }
  return entries;
}

/**
 * The cases of a gateway take turns, since each new program undoes some of what V8 has optimised. It goes on past
 * `seconds`, to three times that at most, while they still get cheaper.
 */
async function warmUp(entries, seconds) {
  const compiles = entries[0].settings.target !== 'nginx';
  const each = compiles ? Math.max(seconds / 4 / entries.length, 0.35) : 0.1;
  const began = performance.now();
  for (let previous = Infinity; ; ) {
    let cost = 0;
    for (const entry of entries) cost += (await naming(entry.key, turn(entry, each))).cpuUs ?? 0;
    const taken = (performance.now() - began) / 1000;
    const isSteady = previous < Infinity && !(cost < previous * 0.93);
    if (!compiles || taken > 3 * seconds || (taken > seconds * 0.7 && isSteady)) return;
    previous = cost;
  }
}

/** `cases` are the chosen ones of the scenario, as `[label, settings]`. */
export async function measure(name, scenario, cases, options) {
  const started = await startCases(name, cases, options);
  const entries = started.filter(({ gateway }) => gateway);
  const gateways = new Set(entries.map(({ gateway }) => gateway));
  for (const gateway of options.warmUp > 0 ? gateways : []) {
    await warmUp(
      entries.filter((entry) => entry.gateway === gateway),
      options.warmUp,
    );
  }
  for (let round = 0; round < options.rounds; round++) {
    for (const entry of round % 2 ? entries.toReversed() : entries) {
      entry.rounds.push(await naming(entry.key, turn(entry, options.duration)));
    }
  }

  const figures = {};
  for (const entry of entries) {
    const { label, key, gateway, rounds } = entry;
    await naming(key, checkAnswers(entry));
    const medians = Object.keys(rounds[0]).map((figure) => [figure, median(rounds.map((round) => round[figure]))]);
    figures[label] = { ...Object.fromEntries(medians), ...gateway.figures, rounds };
  }
  const profiles = [];
  for (const gateway of gateways) {
    const { key, unitsRead } = gateway;
    if (gateway.units) await naming(key, checkLedger(gateway, options.backend, key, unitsRead));
    profiles.push(...((await (gateway.stop ?? gateway.server.stop)()) ?? []));
  }
  const goals = scenario.goals.flatMap((goal) => judge(goal, figures));
  const missing = new Set(started.filter(({ gateway }) => !gateway).map(({ settings }) => settings.target));
  return { name, title: scenario.title, cases: figures, goals, missing: [...missing], profiles };
}
