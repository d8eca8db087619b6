// Reads variables as values of one language. The table is walked at load, and only what is selected is ever built.

import type { Body } from '../body/body.js';
import { type HeaderList, headerText, headerValue } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { pairName, pairValue, queryValues, splitQuery } from '../http/query.js';
import { ifJson } from '../json/error.js';
import { type Budget, NotJsonError, type Read, spend } from './expression.js';
import { HeaderView, type NodeValue, Parsed, QueryView, type Scope } from './scope.js';
import { type Selection, select, selectedEntries, within } from './selection.js';
import { VARIABLES, type Variable } from './variables.js';

/** How one language holds values. */
export interface View<V> {
  /** The templates' way: a repeated header or parameter is its first value, and a header is found in any case. */
  readonly simpleFields: boolean;
  scalar(value: string | number | boolean | null): V;
  array(items: V[]): V;
  object(entries: [string, V][], ofHeaders: boolean): V;
  /** Throws JsonError. */
  json(body: Body, budget: Budget): V;
  /** A body's text, if that can wait until it is needed. */
  text?(body: Body, budget: Budget): V;
  /** A member of an object that is worked out only if it is reached. */
  defer?(make: () => V): V;
  /** The roots whose `.json` fails, rather than being null, for a body that is not JSON. */
  readonly needsJson?: readonly string[] | undefined;
}

/** Gives undefined for what is absent. Throws Handover past the budget, and JsonError for a body nested too deeply. */
export type Reader<V> = (scope: Scope, budget: Budget) => V | undefined;

const MEMBER_STEPS = 12;

/**
 * Binds the part of `path` that the table knows; `rest` is left for the language's own member access.
 * The value holds all that `reads` cover below it, and perhaps nothing else.
 */
export function bindVariable<V>(
  path: Read,
  view: View<V>,
  reads: readonly Read[] = [path],
): { read: Reader<V>; rest: Read } {
  let variable = VARIABLES;
  let present: ((scope: Scope) => boolean) | undefined;
  let depth = 0;
  while (variable.kind === 'group' && depth < path.length) {
    const member = variable.members.get(path[depth] as string);
    if (!member) break;
    if (depth === 1) present = variable.present;
    variable = member;
    depth++;
  }
  const name = path[depth];
  const field = name === undefined ? undefined : fieldReader(variable, name, view);
  const read = field ?? readerOf(variable, select(reads, path.slice(0, depth)) ?? new Map(), view, path[0]);
  const rest = path.slice(field ? depth + 1 : depth);
  if (!present) return { read, rest };
  const isPresent = present;
  return { read: (scope, budget) => (isPresent(scope) ? read(scope, budget) : undefined), rest };
}

/** One header or parameter, found without building the others. */
function fieldReader<V>(variable: Variable, name: string, view: View<V>): Reader<V> | undefined {
  if (variable.kind === 'headers') {
    const { get, lists } = variable;
    const wanted = view.simpleFields ? name.toLowerCase() : name;
    return (scope, budget) => fieldValue(headerTexts(get(scope), wanted, budget), lists, view);
  }
  if (variable.kind !== 'query') return undefined;
  const { get, lists } = variable;
  return (scope, budget) => {
    const query = get(scope);
    spend(budget, 2 * MEMBER_STEPS + (query?.length ?? 0));
    return fieldValue(queryValues(query, name), lists, view);
  };
}

function headerTexts(headers: HeaderList, name: string, budget: Budget): string[] {
  const texts: string[] = [];
  let steps = headers.length >> 2;
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i] !== name) continue;
    const value = headers[i + 1] as string;
    steps += value.length >> 4;
    texts.push(headerText(value));
  }
  spend(budget, steps);
  return texts;
}

function fieldValue<V>(values: string[], lists: boolean, view: View<V>): V | undefined {
  const first = values[0];
  if (first === undefined) return undefined;
  if (lists || (values.length > 1 && !view.simpleFields)) return view.array(values.map(view.scalar));
  return view.scalar(first);
}

function readerOf<V>(variable: Variable, selection: Selection, view: View<V>, root = ''): Reader<V> {
  switch (variable.kind) {
    case 'scalar': {
      const { get } = variable;
      const { scalar } = view;
      return (scope) => scalar(get(scope));
    }
    case 'data':
      return (scope, budget) => {
        const value = variable.get(scope);
        return value === undefined ? undefined : convert(value, selection, view, budget);
      };
    case 'text':
      return (scope, budget) => {
        const body = variable.get(scope);
        return body ? textOf(body, view, budget) : view.scalar('');
      };
    case 'json':
      return (scope, budget) => {
        const body = variable.get(scope);
        if (!body || body.isEmpty) return view.scalar(null);
        const json = ifJson(() => view.json(body, budget));
        if (json === undefined && view.needsJson?.includes(root)) throw new NotJsonError(root);
        return json ?? view.scalar(null);
      };
    case 'parsed':
      return (scope, budget) => {
        const { body, headers } = variable.get(scope);
        if (!body || body.isEmpty) return view.scalar(null);
        const value = variable.format.read(body, typeIn(headers), view.simpleFields, budget);
        return convert(value, selection, view, budget);
      };
    case 'headers':
      return (scope, budget) => headerObject(variable.get(scope), variable.lists, view, budget);
    case 'query':
      return (scope, budget) => queryObject(variable.get(scope), variable.lists, view, budget);
    case 'group':
      return groupReader(variable, selection, view, root);
  }
}

const textOf = <V>(body: Body, view: View<V>, budget: Budget): V =>
  view.text ? view.text(body, budget) : view.scalar(body.text);

function deferred<V>(read: Reader<V>, { defer }: View<V>): Reader<V> {
  return defer ? (scope, budget) => defer(() => read(scope, budget) as V) : read;
}

const typeIn = (headers: HeaderList) => headerValue(headers, 'content-type') ?? '';

/** `form` or `xml` in a message that is read whole. Such a program may have no use for it, so it never fails on it. */
function unnamed<V>({ get, format }: Variable & { kind: 'parsed' }, read: Reader<V>, view: View<V>): Reader<V> {
  const lenient = deferred((scope, budget) => {
    try {
      return read(scope, budget);
    } catch (error) {
      if (error instanceof Problem) return view.scalar(null);
      throw error;
    }
  }, view);
  return (scope, budget) => (format.suits(typeIn(get(scope).headers)) ? lenient(scope, budget) : undefined);
}

function groupReader<V>(
  group: Variable & { kind: 'group' },
  selection: Selection,
  view: View<V>,
  root: string,
): Reader<V> {
  const members = [...group.members].flatMap(([name, member]) => {
    const selected = within(selection, name);
    if (!selected) return [];
    const read = readerOf(member, selected, view, root || name);
    if (member.kind === 'parsed' && selection === 'all') return [{ name, read: unnamed(member, read, view) }];
    return [{ name, read: member.kind === 'json' || member.kind === 'parsed' ? deferred(read, view) : read }];
  });
  return (scope, budget) => {
    if (!group.present(scope)) return undefined;
    spend(budget, members.length * MEMBER_STEPS);
    const entries: [string, V][] = [];
    for (const { name, read } of members) {
      const value = read(scope, budget);
      if (value !== undefined) entries.push([name, value]);
    }
    return view.object(entries, false);
  };
}

function headerObject<V>(headers: HeaderList, lists: boolean, view: View<V>, budget: Budget): V {
  return view.object(fieldEntries(headers.map(headerText), lists, view, budget), true);
}

function queryObject<V>(query: string | undefined, lists: boolean, view: View<V>, budget: Budget): V {
  spend(budget, query?.length ?? 0);
  const fields = splitQuery(query).flatMap((pair) => (pair ? [pairName(pair), pairValue(pair)] : []));
  return view.object(fieldEntries(fields, lists, view, budget), false);
}

/** `fields` is `[name, value, name, value, ...]`. */
function fieldEntries<V>(fields: string[], lists: boolean, view: View<V>, budget: Budget): [string, V][] {
  const byName = new Map<string, string[]>();
  for (let i = 0; i < fields.length; i += 2) {
    const name = fields[i] as string;
    const value = fields[i + 1] as string;
    spend(budget, 2 * MEMBER_STEPS + ((name.length + value.length) >> 2));
    const values = byName.get(name);
    if (values) values.push(value);
    else byName.set(name, [value]);
  }
  return Array.from(byName, ([name, values]) => [name, fieldValue(values, lists, view) as V]);
}

/** Always a copy, so a program that modifies it cannot reach claims or node results that others share. */
function convert<V>(value: NodeValue, selection: Selection, view: View<V>, budget: Budget): V {
  spend(budget, MEMBER_STEPS);
  if (typeof value !== 'object' || value === null) return view.scalar(value);
  if (value instanceof HeaderView) return headerObject(value.headers, false, view, budget);
  if (value instanceof QueryView) return queryObject(value.query, false, view, budget);
  if (value instanceof Parsed) {
    const json = ifJson(() => view.json(value.body, budget));
    return json === undefined ? textOf(value.body, view, budget) : json;
  }
  if (Array.isArray(value)) return view.array(value.map((item) => convert(item ?? null, 'all', view, budget)));
  const entries: [string, V][] = [];
  for (const [key, member, selected] of selectedEntries(value as Record<string, NodeValue | undefined>, selection)) {
    if (member !== undefined) entries.push([key, convert(member, selected, view, budget)]);
  }
  return view.object(entries, false);
}
