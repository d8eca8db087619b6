// OCI's `${...}` context variables, as templates.
import { quote } from '../quote.js';
import type { Field } from '../source.js';

const VARIABLE = /\$\{([^{}]*)\}/;
const TABLE_LOOKUP = /^(\w+\.\w+)\[([^\]]*)\]$/;

/** A key is quoted even where it need not be, since a dot in it is literal. */
const lookup = (table: string) => (key: string) => `${table}[${quote(key)}]`;

const TABLES = new Map<string, (key: string) => string | undefined>([
  ['request.path', (key) => lookup('path.params')(key.replace(/\*$/, ''))],
  ['request.query', lookup('request.query')],
  ['request.auth', lookup('request.auth')],
  ['response.headers', lookup('response.headers')],
  [
    'request.headers',
    // OCI makes this header up when the caller has not sent it.
    (key) => lookup('request.headers')(key) + (key.toLowerCase() === 'opc-request-id' ? ' ?? context.requestId' : ''),
  ],
  ['request.cert', (key) => (key === 'client_base64' ? 'request.certificate' : undefined)],
  [
    'request.subdomain',
    (suffix) => {
      const ending = `.${suffix.toLowerCase()}`;
      return `endsWith(request.host, ${quote(ending)}) ? substring(request.host, 0, len(request.host) - ${ending.length}) : ''`;
    },
  ],
]);

/** The template expression for a variable such as `request.headers[X-A]`, if Weir has one. */
export function expressionFor(variable: string): string | undefined {
  if (variable.trim() === 'request.host') return 'request.host';
  const [, table = '', key = ''] = TABLE_LOOKUP.exec(variable.trim()) ?? [];
  return TABLES.get(table)?.(key);
}

export const hasVariables = (text: string): boolean => VARIABLE.test(text);

/** Text at the even places, and the variables between. */
export const splitVariables = (text: string): string[] => text.split(VARIABLE);

/** Braces that would open an expression, alone or with the one that follows, are written as one. */
function escapeBraces(text: string, isLast: boolean): string {
  return text.replace(isLast ? /\{{2,}/g : /\{{2,}|\{$/g, (braces) => `{{ ${quote(braces)} }}`);
}

/** A variable that Weir lacks is empty, as a missing one is in OCI. */
export function templateFor(text: string, field: Field): string {
  const parts = splitVariables(text);
  const pieces = parts.map((part, i) => {
    if (i % 2 === 0) return escapeBraces(part, i === parts.length - 1);
    const expression = expressionFor(part);
    if (!expression) field.note(`Weir has nothing like \${${part}}; it is left empty`);
    // By itself, a null would write no header or parameter at all.
    const isAlone = text === `\${${part}}` && !expression?.includes('?');
    return expression ? `{{ ${expression}${isAlone ? " ?? ''" : ''} }}` : '';
  });
  return pieces.join('');
}

/** A template that gives exactly `text`. */
export const literalTemplate = (text: string): string => (text.includes('{{') ? `{{ ${quote(text)} }}` : text);
