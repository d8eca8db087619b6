import path from 'node:path';
import { readableVariables } from '../config/environment.js';
import { type Fault, formatPath } from '../config/fault.js';
import type { Limits } from '../config/limits.js';
import { readDocument } from '../config/load.js';
import type { Config } from '../config/schema/document.js';
import { type CheckResult, checkConfig } from './check.js';

export interface CheckedFile {
  config: Config;
  environment: CheckResult['environment'];
  warnings: Fault[];
  /** Each as `file:line:column: warning: ...`. Made on demand: finding a line means parsing a large file slowly. */
  warningLines(): string[];
}

/** Reads and checks a configuration file. Throws an Error whose message has one line for each fault. */
export function checkFile(file: string, limits: Limits, onSecretFile?: (file: string) => void): CheckedFile {
  const source = readDocument(file);
  const options = { variables: readableVariables(), baseDir: path.dirname(path.resolve(file)), limits };
  const { config, environment, faults, warnings } = checkConfig(source.value, options);
  for (const name of Object.keys(environment.files)) onSecretFile?.(path.resolve(options.baseDir, name));
  const lines = (list: Fault[], prefix: string) =>
    list
      .map((fault) => ({
        ...source.locate(fault),
        text: [formatPath(fault.path), fault.message].filter(Boolean).join(': '),
      }))
      .sort((a, b) => a.line - b.line || a.column - b.column)
      .map(({ line, column, text }) => `${file}:${line}:${column}: ${prefix}${text}`);
  if (!config) {
    const mistakes = warnings.filter(({ note }) => !note);
    throw new Error([...source.hints(), ...lines(faults, ''), ...lines(mistakes, 'warning: ')].join('\n'));
  }
  return { config, environment, warnings, warningLines: () => lines(warnings, 'warning: ') };
}
