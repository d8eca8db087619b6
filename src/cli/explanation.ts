// An explanation as text for a terminal.
import { styleText } from 'node:util';
import type { Explanation, MessageView, Step } from '../gateway/explanation.js';
import { messageLines } from '../offline/explain/view.js';

const TIERS = { compiled: 'compiled tier', quickjs: 'QuickJS', jq: 'real jq' };
const MARGIN = ' '.repeat(10);

export function styled(style: Parameters<typeof styleText>[0], text: string): string {
  // A body could otherwise move the cursor or recolour the terminal.
  const safe = text.replace(/(?![\t\n])\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, safe) : safe;
}

const diffLine = (line: string) =>
  styled(line.startsWith('+') ? 'green' : line.startsWith('-') ? 'red' : 'dim', `${line[0]} ${line.slice(1)}`);

export function stepLines({
  phase,
  title,
  outcome,
  note,
  expressions = [],
  logs = [],
  diff = [],
  input,
  output,
}: Step): string[] {
  const values = Object.entries({ input, output }).filter(([, value]) => value !== undefined && value !== null);
  const details = [
    ...expressions.map(({ role, language, tier, why }) =>
      styled('dim', `${role}: ${language} on ${TIERS[tier]} (${why})`),
    ),
    ...logs.map((line) => styled('magenta', `console.log: ${line}`)),
    ...(note ? [styled('reset', note)] : []),
    ...values.map(([name, value]) => styled('reset', `${name}: ${JSON.stringify(value)}`)),
    ...diff.map(diffLine),
  ];
  const state = outcome === 'done' ? '' : styled(outcome === 'failed' ? 'red' : 'yellow', ` [${outcome}]`);
  return [
    styled('cyan', phase.padEnd(MARGIN.length)) + styled('bold', title) + state,
    ...details.map((line) => MARGIN + line),
  ];
}

const section = (title: string, message: MessageView) => [
  '',
  styled('bold', title),
  ...messageLines(message).map((line) => styled('reset', line && `  ${line}`)),
];

export function printExplanation({ steps, sent, response, usage }: Explanation): string {
  const charged = Object.entries(usage).map(([label, units]) => `${label} ${units}`);
  return [
    ...steps.flatMap(stepLines),
    ...sent.flatMap((message) => section('The upstream gets', message)),
    ...section('The caller gets', response),
    '',
    `${styled('bold', 'Units charged:')} ${charged.join(', ') || 'none'}`,
  ].join('\n');
}
