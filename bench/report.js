import { hottest } from './profile.js';

const COLUMNS = {
  perSecond: 'req/s',
  p50Ms: 'p50 ms',
  p99Ms: 'p99 ms',
  cpuUs: 'CPU µs',
  userUs: 'user',
  kernelUs: 'kernel',
  perCpuSecond: 'req/CPU-s',
  memoryMiB: 'MiB',
  backgroundPerSecond: 'rewrites/s',
};

const FIGURES = {
  perCpuSecond: 'requests per CPU-second',
  cpuUs: 'CPU per request',
  p99Ms: 'p99 ms',
  memoryMiB: 'memory',
  storeTripsPer100: 'store round trips per 100 calls',
  startUpSeconds: 'seconds to start',
  addClientMs: 'ms to add a client',
};

function number(value) {
  if (value === undefined) return '-';
  const digits = value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** The first column is aligned to the left, and the others to the right. */
function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row) => row.map((cell, column) => (column ? cell.padStart(widths[column]) : cell.padEnd(widths[0])));
  return rows.map((row) => `  ${line(row).join('  ')}`);
}

export function casesTable(cases) {
  const entries = Object.entries(cases);
  const shown = Object.keys(COLUMNS).filter((figure) => entries.some(([, row]) => row[figure] !== undefined));
  const rows = entries.map(([label, row]) => [label, ...shown.map((figure) => number(row[figure]))]);
  return table([['', ...shown.map((figure) => COLUMNS[figure])], ...rows]).join('\n');
}

function goalLine({ figure, of, against, value, atLeast, atMost, met }) {
  const unit = against ? 'x' : '';
  const subject = against ? `${of} against ${against}` : of;
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const verdict = met === undefined ? '' : `  (target ${bound}${unit}: ${met ? 'met' : 'MISSED'})`;
  return `  ${subject}, ${FIGURES[figure]}: ${number(value)}${unit}${verdict}`;
}

const profileLines = (file) => [
  '',
  `  ${file}, by own share of the busy time:`,
  ...hottest(file, 25).map(({ place, share }) => `  ${(100 * share).toFixed(1).padStart(5)}%  ${place}`),
];

export function scenarioReport({ name, title, cases, goals, missing, profiles }) {
  const notes = missing.map((target) => `  ${target} was left out: it is not installed with all that it needs`);
  return [
    '',
    `${name}: ${title}`,
    casesTable(cases),
    '',
    ...goals.map(goalLine),
    ...notes,
    ...profiles.flatMap(profileLines),
  ].join('\n');
}
