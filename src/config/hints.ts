// What someone probably meant, where the spelling alone does not say.
import type { FieldPath } from './fault.js';
import { positionAt } from './locate.js';

/** Other gateways' words for Weir's keys. The first that the mapping knows is suggested. */
const SYNONYMS: [words: string, keys: string][] = [
  ['plan tier subscription', 'product'],
  ['plans tiers', 'products'],
  ['consumers customers users', 'clients'],
  ['services collections', 'apis'],
  ['routes paths operations proxies', 'endpoints'],
  ['url target backend host server', 'upstream'],
  ['path prefix listenpath', 'basePath'],
  ['method verbs', 'methods'],
  ['quota', 'limit'],
  ['ratelimit ratelimits', 'policy limits'],
  ['period window interval', 'per'],
  ['if condition', 'when'],
  ['javascript script expression code', 'js'],
  ['price cost', 'fee'],
  ['key apikey secret', 'token'],
  ['keys tokens', 'profiles'],
];

const HEADER_RULE = 'request: [{action: replace, target: header, name: X-Name, value: text}]';

/** For an unknown key, ready to append to the message; empty if there is nothing to say. */
export function keyHint(key: string, known: readonly string[]): string {
  const word = key.toLowerCase().replace(/[_-]/g, '');
  if (/headers$/.test(word) && known.includes('request')) return `; headers are set by rules, such as ${HEADER_RULE}`;
  if (/^(rules|transforms?|transformations)$/.test(word) && known.includes('request'))
    return '; rules stand under `request` or `response`';
  const meant = SYNONYMS.filter(([words]) => words.split(' ').includes(word))
    .flatMap(([, keys]) => keys.split(' '))
    .find((candidate) => known.includes(candidate));
  return meant ? ` (did you mean "${meant}"?)` : '';
}

const UNITS: [RegExp, (count: number) => string][] = [
  [/^(s|secs?|seconds?)$/, (count) => `${count}s`],
  [/^(m|mins?|minutes?)$/, (count) => `${count}m`],
  [/^(h|hrs?|hours?|hourly)$/, (count) => `${count}h`],
  [/^(d|days?|daily)$/, (count) => `${count}d`],
  [/^(w|weeks?|weekly)$/, (count) => `${count * 7}d`],
];

/** For a period or duration written in words, such as `day` or `5 minutes`. */
export function periodHint(path: FieldPath, input: unknown): string {
  const [, count = '1', unit = ''] = /^(?:(\d+) *)?([a-z]+)$/.exec(String(input).toLowerCase()) ?? [];
  const isMonth = path.at(-1) === 'per' && count === '1' && /^(mo|months?|monthly)$/.test(unit);
  const meant = isMonth ? 'month' : UNITS.find(([pattern]) => pattern.test(unit))?.[1](Number(count));
  return meant && meant !== input ? ` (did you mean "${meant}"?)` : '';
}

const ODD_SPACE = /(?<=^[ \t]*|[:,[{-] ?)[\u00a0\u2000-\u200b\u202f\u3000]|[\u00a0\u200b](?=:)/m;
const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|(?<!:)\/\/|\/\*/g;

/** What cannot be seen in a text that failed to load, each as `line:column: cause`. */
export function textHints(text: string): string[] {
  const looksLikeJson = /^\s*(\/[/*]|\{)/.test(text);
  const comment = looksLikeJson ? [...text.matchAll(STRING_OR_COMMENT)].find(([token]) => token[0] === '/') : undefined;
  const hints = [
    [ODD_SPACE.exec(text)?.index, 'this is a no-break space or the like, as web pages paste; type an ordinary space'],
    [/^```/m.exec(text)?.index, 'this is a Markdown code fence, copied with the text; remove it and the closing one'],
    [comment?.index, 'JSON has no comments: remove this one, or write the file as YAML, where "#" starts a comment'],
  ] as const;
  return hints.flatMap(([at, cause]) => {
    if (at === undefined) return [];
    const { line, column } = positionAt(text, at);
    return `${line}:${column}: ${cause}`;
  });
}
