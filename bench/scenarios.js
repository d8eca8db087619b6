// A scenario is a set of cases that take turns, and the goals that compare them.
//
// A case names its `target`, the `body` it calls for, a `route` or a `job` with its `language`, and any settings of
// weirConfig and callers.
// A goal is a `figure` of the case `of`, or with `against` its ratio to that of another case.
import { JOB_NAMES } from './jobs.js';
import { jobsOn } from './work.js';

const plain = { route: 'edit', body: '1k' };
const weir = (more) => ({ target: 'weir', ...plain, ...more });
const each = (targets, more) => Object.fromEntries(targets.map((target) => [target, { target, ...plain, ...more }]));

const speed = (of, against, bound) => ({ figure: 'perCpuSecond', of, against, ...bound });
const cost = (of, against, bound) => ({ figure: 'cpuUs', of, against, ...bound });
const LANGUAGES = ['js', 'jq'];

function proxying(title, targets, settings, atLeast) {
  return {
    title,
    cases: each(['weir', ...targets, 'nginx'], settings),
    goals: [speed('weir', 'nginx', { atLeast }), ...targets.map((target) => speed('weir', target))],
  };
}

/** Those of `jobs` that make sense for the body, in each language against nginx. */
export function rewriting(title, body, atLeast, { jobs = JOB_NAMES, ...more } = {}) {
  const possible = jobs.filter((job) => jobsOn(body)[job]);
  const cases = possible.flatMap((job) => [
    ...LANGUAGES.map((language) => [`${job}-${language}`, { target: 'weir', body, job, language, ...more }]),
    [`${job}-nginx`, { target: 'nginx', body, job, ...more }],
  ]);
  return {
    title,
    cases: Object.fromEntries(cases),
    goals: possible.flatMap((job) => LANGUAGES.map((each) => speed(`${job}-${each}`, `${job}-nginx`, { atLeast }))),
  };
}

/** `apart` gives each size a gateway of its own, so that the memory is its own too. */
function growing(title, sizes) {
  const sized = (target, body) => [
    `${target}-${body}`,
    { target, body, job: 'rebuild', connections: body === '10m' ? 4 : 16, apart: body },
  ];
  return {
    title,
    cases: Object.fromEntries([...sizes.map((body) => sized('weir', body)), sized('nginx', sizes.at(-1))]),
    goals: [
      ...sizes.slice(1).map((body, at) => cost(`weir-${body}`, `weir-${sizes[at]}`, { atMost: 12 })),
      speed(`weir-${sizes.at(-1)}`, `nginx-${sizes.at(-1)}`, { atLeast: 4 }),
    ],
  };
}

function limiting(title, settings, bounds) {
  return {
    title,
    cases: { weir: weir(settings), 'weir-limited': weir({ ...settings, limited: true }) },
    goals: [
      cost('weir-limited', 'weir', bounds && { atMost: 1.1 }),
      { figure: 'storeTripsPer100', of: 'weir-limited', ...(bounds && { atMost: 1 }) },
    ],
  };
}

const large = { job: 'rebuild', body: '1m' };
const probing = (target) => ({
  [target]: { target, ...plain, connections: 2 },
  [`${target}-busy`]: { target, ...plain, connections: 2, background: large },
});

export const SCENARIOS = {
  edit: proxying('Token, header and query edits, and metering, at 1 KB', ['weir-undici', 'fastify'], {}, 0.7),
  'call-log': {
    title: 'The same edits, with the call log and without',
    cases: each(['weir', 'weir-no-log']),
    goals: [cost('weir', 'weir-no-log', { atMost: 1.05 })],
  },
  'pass-100k': proxying('Passing 100 KB through', ['weir-undici'], { body: '100k' }, 0.7),
  tls: proxying('Edits at 1 KB, with the backend over TLS', ['weir-undici'], { tls: true }),
  connect: {
    title: 'Edits at 1 KB, with a new connection for each call',
    cases: each(['weir', 'weir-no-door', 'nginx'], { reconnect: true }),
    goals: [speed('weir', 'nginx'), cost('weir', 'weir-no-door', { atMost: 1.2 })],
  },
  'reshape-1k': rewriting('Rewriting 1 KB of JSON', '1k', 1, { jobs: ['drop', 'rebuild'] }),
  'reshape-100k': rewriting('Rewriting 100 KB of JSON', '100k', 4),
  'reshape-gzip': rewriting('Rewriting 100 KB of JSON in gzip', '100k.gz', 3, { jobs: ['drop', 'rebuild'] }),
  'reshape-1m': rewriting('Rewriting 1 MB of JSON', '1m', 4),
  'pool-1m': rewriting('Rewriting 1 MB of JSON beside a few small calls, and so on a pool thread', '1m', 4, {
    jobs: ['drop', 'rebuild'],
    trickle: true,
  }),
  requests: rewriting('Rewriting requests of 100 KB', '100k', 4, { jobs: ['drop', 'rebuild'], onRequest: true }),
  growth: growing('Rebuilding 100 KB, 1 MB and 10 MB', ['100k', '1m', '10m']),
  isolation: {
    title: 'Plain calls, alone and while 1 MB bodies are rewritten flat out',
    cases: { ...probing('weir'), ...probing('nginx') },
    goals: [
      { figure: 'p99Ms', of: 'weir-busy', atMost: 10 },
      { figure: 'p99Ms', of: 'weir-busy', against: 'nginx-busy' },
    ],
  },
  limits: limiting('A rate limit and a hard limit, for one busy client', {}, true),
  'limits-10k': limiting('A rate limit and a hard limit, for 10,000 active clients', {
    clients: 10_000,
    active: 10_000,
  }),
  jwt: {
    title: 'A repeated JWT against a token',
    cases: { 'weir-token': weir({ named: true }), 'weir-jwt': weir({ named: true, jwt: true }) },
    goals: [cost('weir-jwt', 'weir-token', { atMost: 1.1 })],
  },
  workflow: {
    title: 'Reshaping in a workflow against the same code in a body rule',
    cases: { 'weir-rule': weir({ route: 'rule' }), 'weir-workflow': weir({ route: 'workflow' }) },
    goals: [cost('weir-workflow', 'weir-rule', { atMost: 1.5 })],
  },
  scale: {
    title: 'Edits with 1,000 APIs, 10,000 endpoints and 100,000 clients',
    cases: { weir: weir({ managed: true }), 'weir-large': weir({ managed: true, otherApis: 1000, clients: 100_000 }) },
    goals: [
      speed('weir-large', 'weir', { atLeast: 0.9 }),
      { figure: 'startUpSeconds', of: 'weir-large', atMost: 10 },
      { figure: 'addClientMs', of: 'weir-large', atMost: 200 },
    ],
  },
};
