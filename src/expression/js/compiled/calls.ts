// What is called is settled at load, by name: a function of the program, or an entry in one of the tables of built-ins.
import type * as ES from 'estree';
import { staticKey } from '../analysis.js';
import { ARRAY_METHODS, CALLBACK_METHODS, MODIFYING_METHODS } from './builtins/arrays.js';
import { DATE_METHODS, newDate } from './builtins/dates.js';
import { CONSTANTS, CONVERSIONS, FUNCTIONS } from './builtins/globals.js';
import type { Site } from './builtins/method.js';
import { NUMBER_METHODS } from './builtins/numbers.js';
import { Pattern } from './builtins/pattern.js';
import { PATTERN_METHODS, REPLACING_METHODS, STRING_METHODS } from './builtins/strings.js';
import { listCode } from './literals.js';
import { hasMember } from './members.js';
import { functionCode, isFunction } from './statements.js';
import { type Callback, type Unit, unsupported } from './unit.js';
import { type Code, doubt, type Frame, payForText, textOf, type Value } from './values.js';

const CALL_STEPS = 3;
const PLACEHOLDER: ES.Literal = { type: 'Literal', value: null };

export function callCode({ callee, arguments: args }: ES.CallExpression, unit: Unit): Code {
  unit.charge(CALL_STEPS);
  if (callee.type !== 'MemberExpression') {
    const name = unit.globalName(callee);
    return name === undefined ? helperCall(callee, args, unit) : builtinCall(name, args, unit);
  }
  const name = staticKey(callee) ?? unsupported('a method whose name is computed');
  const owner = unit.globalName(callee.object);
  if (owner !== undefined && !unit.roots.has(owner) && !CONSTANTS.has(owner))
    return builtinCall(`${owner}.${name}`, args, unit);
  const pattern = name === 'test' ? patternOf(callee.object) : undefined;
  if (!pattern) return methodCall(unit.expression(callee.object), name, args, unit);
  const values = listCode(args, unit);
  return (frame) => pattern.test(textOf(values(frame)[0], frame), frame);
}

export function constructionCode({ callee, arguments: args }: ES.NewExpression, unit: Unit): Code {
  if (unit.globalName(callee) !== 'Date') unsupported(callee.type === 'Identifier' ? `new ${callee.name}` : 'new');
  const values = listCode(args, unit);
  return (frame) => newDate(frame, values(frame));
}

function helperCall(callee: ES.Node, args: ES.Node[], unit: Unit): Code {
  const helper =
    callbackOf(callee, unit) ?? unsupported('recursion, or a function that is not a constant declared earlier');
  const values = listCode(args, unit);
  return (frame) => {
    const [a, b, c, d] = values(frame);
    return helper.call(frame, a, b, c, d);
  };
}

function builtinCall(name: string, args: ES.Node[], unit: Unit): Code {
  const builtin = FUNCTIONS.get(name) ?? unsupported(name);
  if (name === 'Object.assign') unit.noteModification();
  const values = listCode(args, unit);
  return (frame) => builtin(frame, values(frame));
}

function callbackOf(node: ES.Node | undefined, unit: Unit): Callback | undefined {
  if (!node) return undefined;
  if (isFunction(node)) return functionCode(node, unit);
  const conversion = CONVERSIONS.get(unit.globalName(node) ?? '');
  if (conversion) return { pure: true, call: (frame, value) => conversion(frame, [value]) };
  const variable = unit.analysis.variables.get(node);
  const helper = variable && unit.helpers.get(variable);
  if (helper && !helper.pure) unit.effects++;
  return helper;
}

function patternOf(node: ES.Node | undefined): Pattern | undefined {
  return node?.type === 'Literal' && 'regex' in node ? new Pattern(node.regex.pattern, node.regex.flags) : undefined;
}

/** Takes a callback and a regular expression out of the arguments, where the method has a place for one. */
function siteOf(name: string, args: ES.Node[], unit: Unit): [site: Site, others: ES.Node[]] {
  const others = [...args];
  const pattern = PATTERN_METHODS.has(name) ? patternOf(args[0]) : undefined;
  if (pattern) others[0] = PLACEHOLDER;
  const at = CALLBACK_METHODS.has(name) ? 0 : REPLACING_METHODS.has(name) ? 1 : -1;
  const callback = args[0]?.type === 'SpreadElement' ? undefined : callbackOf(args[at], unit);
  if (callback) others[at] = PLACEHOLDER;
  if (callback && !callback.pure && /^(sort|toSorted)$/.test(name)) unsupported('a comparison function that assigns');
  return [{ callback, pattern }, others];
}

function methodCall(receiver: Code, name: string, args: ES.Node[], unit: Unit): Code {
  const [ofString, ofArray] = [STRING_METHODS.get(name), ARRAY_METHODS.get(name)];
  const [ofNumber, ofDate] = [NUMBER_METHODS.get(name), DATE_METHODS.get(name)];
  const ofObject = name === 'hasOwnProperty' ? hasOwn : undefined;
  if (!ofString && !ofArray && !ofNumber && !ofDate && !ofObject) unsupported(`the method ${name}`);
  if (MODIFYING_METHODS.has(name)) unit.noteModification();
  const [site, others] = siteOf(name, args, unit);
  const values = listCode(others, unit);
  return (frame) => {
    const self = receiver(frame);
    if (typeof self === 'string' && ofString) {
      payForText(frame, self.length);
      return ofString(frame, self, values(frame), site);
    }
    if (Array.isArray(self) && ofArray) return ofArray(frame, self, values(frame), site);
    if (typeof self === 'number' && ofNumber) return ofNumber(frame, self, values(frame), site);
    if (self instanceof Date && ofDate) return ofDate(frame, self, values(frame), site);
    return ofObject ? ofObject(frame, self, values) : doubt(`${name} is called on a value that may not have it`);
  };
}

function hasOwn(frame: Frame, self: Value, values: (frame: Frame) => Value[]): boolean {
  if (hasMember(self, 'hasOwnProperty', frame)) doubt();
  return hasMember(self, values(frame)[0], frame);
}
