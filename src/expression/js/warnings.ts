// What a program is likely to have got wrong, as far as its text shows.
import type * as ES from 'estree';
import { didYouMean } from '../../config/fault.js';
import { type Analysis, staticKey } from './analysis.js';
import { GLOBALS, LOG_METHODS } from './host/names.js';

/** Globals that have only some of the members they have elsewhere. */
const MEMBERS = new Map([
  ['console', LOG_METHODS],
  ['crypto', ['hash', 'hmac', 'randomUUID']],
  ['Intl', ['Collator', 'DateTimeFormat', 'NumberFormat']],
]);

const ADVICE: [names: RegExp, instead: string][] = [
  [
    /^(fetch|XMLHttpRequest|axios)$/,
    "an expression has no I/O; call another service from a workflow's http_request_node",
  ],
  [/^Buffer$/, 'use btoa and atob for base64, and TextEncoder and TextDecoder for bytes'],
  [/^process$/, 'read a variable as env.NAME'],
  [/^(require|module|exports|_|lodash)$/, 'there are no modules; crypto, URL and the standard library are globals'],
  [/^(setTimeout|setInterval|setImmediate|queueMicrotask)$/, 'an expression cannot wait; give the result at once'],
  [/^structuredClone$/, 'use JSON.parse(JSON.stringify(value))'],
  [/^(moment|dayjs|performance)$/, 'use Date'],
  [/^(uuid|uuidv4|crypto\.(getRandomValues|randomBytes))$/, 'use crypto.randomUUID()'],
  [/^crypto\.createHmac$/, "use crypto.hmac('sha256', key, text, 'hex')"],
  [
    /^(CryptoJS|md5|sha1|sha256|crypto\..*)$/,
    "use crypto.hash('sha256', text, 'hex') or crypto.hmac('sha256', key, text, 'hex')",
  ],
  [/^DOMParser$/, 'read request.xml or response.xml'],
  [/^FormData$/, 'read request.form'],
  [/^(print|alert|log|logger|console\..*)$/, 'use console.log'],
  [/^Intl\./, 'Intl has only Collator, DateTimeFormat and NumberFormat'],
  [/^req$/, 'use request'],
  [/^res$/, 'use response'],
];

/** One for each global that is called, or has a member read, and does not exist. */
export function warningsOf({ globals, parents }: Analysis, roots: ReadonlyMap<string, string>): string[] {
  const known = [...GLOBALS, ...roots.keys()];
  const excused = new Set<string>();
  const missing = new Set<string>();
  for (const node of globals) {
    const parent = parents.get(node) as ES.Node;
    const member = parent.type === 'MemberExpression' && parent.object === node ? parent : undefined;
    const key = member && staticKey(member);
    if (known.includes(node.name)) {
      if (key !== undefined && MEMBERS.get(node.name)?.includes(key) === false) missing.add(`${node.name}.${key}`);
    } else if (isDefinedOrTested(node, parent)) excused.add(node.name);
    else if (member || ('callee' in parent && parent.callee === node)) missing.add(node.name);
  }
  return [...missing]
    .filter((name) => !excused.has(name))
    .map((name) => {
      const instead = ADVICE.find(([names]) => names.test(name))?.[1];
      return `${name} does not exist here, so a run that reaches it fails${instead ? `: ${instead}` : didYouMean(name, known)}`;
    });
}

function isDefinedOrTested(node: ES.Identifier, parent: ES.Node): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator === 'typeof';
  return /^(AssignmentExpression|For(In|Of)Statement)$/.test(parent.type) && 'left' in parent && parent.left === node;
}
