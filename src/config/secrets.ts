import path from 'node:path';
import { messageOf } from '../http/problem.js';
import type { Environment } from './environment.js';
import { didYouMean, type Fault, type FieldPath } from './fault.js';
import { decodeText, readFile } from './load.js';

/** Why a configuration cannot read this variable, or undefined if it can. */
export function unreadableVariable(name: string, environment: Environment, managed: boolean): string | undefined {
  if (/^WEIR_/i.test(name)) return `${name} cannot be read: WEIR_* variables are the gateway's own`;
  if (Object.hasOwn(environment.variables, name)) return undefined;
  const hint = didYouMean(name, Object.keys(environment.variables));
  return `the variable ${name} is not set${managed ? ', or not named in --expose-env' : ''}${hint}`;
}

function resolve(reference: object, environment: Environment, baseDir: string | undefined): string | undefined {
  if ('env' in reference) {
    const name = String(reference.env);
    const unreadable = unreadableVariable(name, environment, baseDir === undefined);
    return unreadable ?? (environment.variables[name] ? undefined : `the variable ${name} is empty`);
  }
  if (baseDir === undefined)
    return '{file:} works only in a served file; use {env:} with --expose-env, or give the text';
  const name = String((reference as { file: unknown }).file);
  try {
    // Editors and `echo` end a file with a line break that is no part of the secret.
    environment.files[name] ||= decodeText(readFile(path.resolve(baseDir, name))).replace(/\n+$/, '');
    return environment.files[name] ? undefined : `the file ${name} is empty`;
  } catch (error) {
    environment.files[name] = '';
    return messageOf(error);
  }
}

/** Finds each `{env:}` and `{file:}` in `part`, which must hold no free-form data, and reads the files into `environment`. */
export function gatherSecrets(
  part: unknown,
  at: FieldPath,
  environment: Environment,
  baseDir: string | undefined,
): Fault[] {
  if (typeof part !== 'object' || part === null) return [];
  if ('env' in part || 'file' in part) {
    const message = resolve(part, environment, baseDir);
    return message ? [{ path: at, message }] : [];
  }
  return Object.entries(part).flatMap(([key, value]) =>
    gatherSecrets(value, [...at, Array.isArray(part) ? Number(key) : key], environment, baseDir),
  );
}
