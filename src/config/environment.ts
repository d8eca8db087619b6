import type { Secret } from './schema/fields.js';

/** What a configuration may read from outside itself, gathered when it is checked. */
export interface Environment {
  /** The variables it may use. Never holds `WEIR_*`. */
  variables: Record<string, string>;
  /** The text of each `{file:}` it names, by the path as written. */
  files: Record<string, string>;
}

/** The text of a secret. A checked configuration has no reference that its environment lacks. */
export function reveal(secret: Secret, environment: Environment): string {
  if (typeof secret === 'string') return secret;
  const [source, name] = 'env' in secret ? [environment.variables, secret.env] : [environment.files, secret.file];
  const text = Object.hasOwn(source, name) ? source[name] : undefined;
  if (text === undefined) throw new Error(`the secret ${name} is not available`);
  return text;
}

/** The variables open to a configuration: all for a served file, else only those in `exposed`. */
export function readableVariables(exposed?: readonly string[]): Record<string, string> {
  const open = Object.entries(process.env).filter(
    (entry): entry is [string, string] =>
      entry[1] !== undefined && !/^WEIR_/i.test(entry[0]) && (!exposed || exposed.includes(entry[0])),
  );
  return Object.fromEntries(open);
}
