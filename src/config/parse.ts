// Turns zod's issues into faults a person can act on. No message quotes a free-text value, which may be a secret.
import { z } from 'zod';
import { didYouMean, type Fault, type FieldPath } from './fault.js';
import { keyHint, periodHint } from './hints.js';

type Issue = z.core.$ZodIssue;

const NOUNS: Record<string, string> = {
  string: 'text',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a mapping',
  record: 'a mapping',
};

function noun(value: unknown): string {
  if (value === null) return 'nothing';
  return Array.isArray(value) ? 'a list' : (NOUNS[typeof value] ?? typeof value);
}

function oneOf(options: readonly unknown[], input: unknown): string {
  const words = options.map(String);
  const hint = typeof input === 'string' ? didYouMean(input, words) : '';
  return `${input === undefined ? 'is missing: ' : ''}expected ${words.length > 1 ? 'one of ' : ''}${words.join(', ')}${hint}`;
}

const describe: z.core.$ZodErrorMap = (issue) => {
  const { input } = issue;
  switch (issue.code) {
    case 'invalid_type': {
      if (input === undefined) return 'is missing';
      const template = noun(input) === 'a mapping' && Object.keys(input as object)[0]?.startsWith('{');
      return `expected ${NOUNS[issue.expected] ?? issue.expected}, found ${noun(input)}${template ? ' (text that starts with "{{" needs quotes)' : ''}`;
    }
    case 'invalid_value':
      return oneOf(issue.values, input);
    case 'invalid_union':
      if (!(issue.inst instanceof z.ZodDiscriminatedUnion)) return undefined;
      {
        const key = issue.inst.def.discriminator;
        return oneOf([...(issue.inst._zod.propValues[key] ?? [])], (input as Record<string, unknown>)[key]);
      }
    case 'unrecognized_keys': {
      const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
      return issue.keys.map((key) => `unknown key${keyHint(key, known) || didYouMean(key, known)}`).join('\n');
    }
    case 'too_small':
      if (typeof input === 'number') return `must be at least ${issue.minimum}`;
      return issue.minimum === 1 ? 'must not be empty' : undefined;
    case 'too_big':
      return typeof input === 'number' ? `must be at most ${issue.maximum}` : undefined;
    default:
      return undefined;
  }
};

const isWrongKind = (branch: Issue[]) => branch.some((issue) => issue.code === 'invalid_type' && !issue.path.length);

/** Of a union's branches, reports the one that the writer most likely meant. */
function unionFaults(branches: Issue[][], path: FieldPath): Fault[] {
  const near = branches.filter((branch) => !isWrongKind(branch));
  if (!near.length) {
    const messages = branches.map((branch) => branch[0]?.message ?? '');
    const kinds = new Set(messages.map((message) => /^expected (.*), found/.exec(message)?.[1]));
    return [
      {
        path,
        message: (messages[0] ?? '').replace(/^expected .*, found/, `expected ${[...kinds].join(' or ')}, found`),
      },
    ];
  }
  const distance = (faults: Fault[]) =>
    faults.reduce(
      (sum, { message, path: at }) =>
        sum + (message.includes('did you mean') ? 0.5 : at.length > path.length ? 1 : 100),
      0,
    );
  const options = near.map((branch) => toFaults(branch, path));
  return options.reduce((best, option) => (distance(option) < distance(best) ? option : best));
}

function toFaults(issues: Issue[], base: FieldPath): Fault[] {
  return issues.flatMap((issue): Fault[] => {
    const path = [...base, ...(issue.path as FieldPath)];
    if (issue.code === 'unrecognized_keys') {
      const messages = issue.message.split('\n');
      return issue.keys.map((key, i) => ({ path: [...path, key], message: messages[i] ?? 'unknown key', inKey: true }));
    }
    const plain = issue.code !== 'invalid_union' || !issue.errors.length || issue.message !== 'Invalid input';
    return plain ? [{ path, message: issue.message }] : unionFaults(issue.errors, path);
  });
}

/** A misspelt key is one fault, not also a missing one. */
function withoutEchoes(faults: Fault[]): Fault[] {
  const meant = new Set(
    faults
      .filter((fault) => fault.inKey)
      .map(({ path, message }) => [...path.slice(0, -1), /did you mean "(.*)"/.exec(message)?.[1]].join('\0')),
  );
  return faults.filter((fault) => !(fault.message.startsWith('is missing') && meant.has(fault.path.join('\0'))));
}

function withHint(fault: Fault, input: unknown): Fault {
  if (!/^expected a (period|duration)/.test(fault.message)) return fault;
  const value = fault.path.reduce((part, key) => (part as Record<string, unknown> | undefined)?.[key], input);
  return { ...fault, message: fault.message + periodHint(fault.path, value) };
}

export function parseWith<T>(schema: z.ZodType<T>, input: unknown): { value?: T; faults: Fault[] } {
  const result = schema.safeParse(input, { error: describe });
  return result.success
    ? { value: result.data, faults: [] }
    : { faults: withoutEchoes(toFaults(result.error.issues, [])).map((fault) => withHint(fault, input)) };
}
