// A scenario is a set of cases that take turns, and the goals that compare them.
//
// A case names its `target`, the `route` and `body` it calls, and any settings of weirConfig and callers.
// A goal is a `figure` of the case `of`, or with `against` its ratio to that of another case.

const plain = { route: 'edit', body: '1k' };
const weir = (more) => ({ target: 'weir', ...plain, ...more });
const peers = (targets, more) => Object.fromEntries(targets.map((target) => [target, { target, ...plain, ...more }]));

const speed = (of, against, bound) => ({ figure: 'perCpuSecond', of, against, ...bound });
const cost = (of, against, bound) => ({ figure: 'cpuUs', of, against, ...bound });
const LANGUAGES = ['js', 'jq'];

function reshaping(title, body, connections, atLeast) {
  const common = { body, connections };
  return {
    title,
    cases: {
      'weir-js': weir({ route: 'js', ...common }),
      'weir-jq': weir({ route: 'jq', ...common }),
      ...peers(['nginx', 'fastify', 'bare'], { route: 'js', ...common }),
    },
    goals: LANGUAGES.flatMap((language) => [
      speed(`weir-${language}`, 'nginx', { atLeast }),
      speed(`weir-${language}`, 'fastify'),
      speed(`weir-${language}`, 'bare'),
    ]),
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

const large = { route: 'js', body: '1m', connections: 4 };
const probing = (target) => ({
  [target]: { target, ...plain, connections: 2 },
  [`${target}-busy`]: { target, ...plain, connections: 2, background: large },
});

export const SCENARIOS = {
  edit: {
    title: 'Token, header and query edits, and metering, at 1 KB',
    cases: { weir: weir(), ...peers(['nginx', 'fastify', 'bare', 'lean']) },
    goals: [
      speed('weir', 'nginx', { atLeast: 0.55 }),
      speed('weir', 'fastify', { atLeast: 1.6 }),
      speed('weir', 'bare'),
      speed('bare', 'nginx'),
      speed('lean', 'bare'),
    ],
  },
  'reshape-1k': reshaping('Reshaping 1 KB of JSON', '1k', 64, 0.6),
  'reshape-100k': reshaping('Reshaping 100 KB of JSON', '100k', 16, 1.8),
  'reshape-gzip': reshaping('Reshaping 100 KB of JSON in gzip', '100k.gz', 16, 1.5),
  'reshape-1m': {
    title: 'Reshaping 1 MB of JSON',
    cases: {
      'weir-js': weir(large),
      'weir-jq': weir({ ...large, route: 'jq' }),
      'weir-js-100k': weir({ route: 'js', body: '100k', connections: 16 }),
      'weir-jq-100k': weir({ route: 'jq', body: '100k', connections: 16 }),
      ...peers(['nginx'], large),
    },
    goals: LANGUAGES.flatMap((language) => [
      cost(`weir-${language}`, `weir-${language}-100k`, { atMost: 12 }),
      speed(`weir-${language}`, 'nginx'),
    ]),
  },
  isolation: {
    title: 'Plain calls, alone and while 1 MB bodies are rewritten flat out',
    cases: { ...probing('weir'), ...probing('nginx') },
    goals: [
      { figure: 'p99Ms', of: 'weir-busy', against: 'weir' },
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
