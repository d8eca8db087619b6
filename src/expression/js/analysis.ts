// What any program can read, compiled or not. QuickJS gets the variables as parameters, so a program can reach them only
// by name or through `eval`; they are also globals only for a program found here to look for them that way.
import { analyze, type Scope, type Variable } from 'eslint-scope';
import type * as ES from 'estree';
import { didYouMean } from '../../config/fault.js';
import type { ExpressionSpec, Read } from '../expression.js';
import { ROOT_NAMES } from '../variables.js';

export interface Analysis {
  reads: Read[];
  /** The variable that each use or declaration of a name means. A global has none. */
  variables: ReadonlyMap<ES.Node, Variable>;
  /** Every node of the program. */
  nodes: readonly ES.Node[];
  parents: ReadonlyMap<ES.Node, ES.Node>;
  scopes: readonly Scope[];
  /** Each use of a name that the program does not declare, but for misspelt variables, which are among the reads. */
  globals: readonly ES.Identifier[];
  /** The roots whose `.json` it names, and nowhere tests for null. */
  trustsJson: string[];
  /** Likewise each `.form` and `.xml`, where no branch leads around it. */
  trustsMarkup: Read[];
}

const EVERYTHING: Read = [];
const MAX_READS = 1000;
const WAYS_TO_GLOBALS = ['eval', 'Function', 'globalThis'];

/** The names by which a program reaches the scope, each with its place. */
export function rootsOf(spec: ExpressionSpec): Map<string, string> {
  const roots = new Map(ROOT_NAMES.map((name) => [name, name]));
  return spec.nodes ? roots.set('input', 'nodes') : roots;
}

/** The key of a member access or property, if it is known at load. */
export function staticKey(node: ES.MemberExpression | ES.Property | ES.AssignmentProperty): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (key.type === 'Identifier') return node.computed ? undefined : key.name;
  if (key.type === 'TemplateLiteral' && key.expressions.length === 0) return key.quasis[0]?.value.cooked ?? undefined;
  const known = key.type === 'Literal' && (typeof key.value === 'string' || typeof key.value === 'number');
  return known ? String(key.value) : undefined;
}

export function childrenOf(node: ES.Node): ES.Node[] {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string');
}

export function analyzeProgram(tree: ES.Program, spec: ExpressionSpec): Analysis {
  const parents = new Map<ES.Node, ES.Node>();
  const nodes: ES.Node[] = [tree];
  for (const node of nodes) {
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      nodes.push(child);
    }
  }

  const { scopes } = analyze(tree, { ecmaVersion: 2024, nodejsScope: true, ignoreEval: true, fallback: 'iteration' });
  const variables = new Map<ES.Node, Variable>();
  for (const variable of scopes.flatMap((scope) => scope.variables)) {
    for (const name of variable.identifiers) variables.set(name, variable);
    for (const { identifier } of variable.references) variables.set(identifier as ES.Identifier, variable);
  }

  const roots = rootsOf(spec);
  const uses = new Uses(
    parents,
    variables,
    nodes.some((node) => node.type === 'WithStatement'),
  );
  const globals: ES.Identifier[] = [];
  const references = scopes.flatMap((scope) => scope.references);
  const assigned = new Set(references.flatMap((reference) => (reference.isWrite() ? reference.identifier.name : [])));
  for (const { identifier } of references) {
    const name = identifier as ES.Identifier;
    // A local named eval may be the real one, and then a call of it sees every variable.
    if (name.name === 'eval') uses.add(EVERYTHING);
    if (variables.has(name)) continue;
    const root = roots.get(name.name);
    if (root) uses.follow(name, [root]);
    else if (WAYS_TO_GLOBALS.includes(name.name) && mayReachVariables(name, parents, roots)) uses.add(EVERYTHING);
    else if (!assigned.has(name.name) && isMisspeltRoot(name, parents)) {
      uses.add([name.name]);
      continue;
    }
    globals.push(name);
  }
  if (nodes.some((node) => node.type === 'ThisExpression' && mayReachVariables(node, parents, roots)))
    uses.add(EVERYTHING);
  const trustsJson = uses.trusted('json').map(([root]) => root as string);
  const trustsMarkup = uses.trusted('form', 'xml').filter((place) => uses.isAlwaysRead(place, nodes));
  return { reads: uses.reads(), variables, nodes, parents, scopes, globals, trustsJson, trustsMarkup };
}

/** False only for a harmless member of the global object, as in `globalThis.count` or `this.total`. */
function mayReachVariables(node: ES.Node, parents: Map<ES.Node, ES.Node>, roots: Map<string, string>): boolean {
  const parent = parents.get(node);
  if (parent?.type === 'UnaryExpression' && parent.operator === 'typeof') return false;
  if (node.type === 'Identifier' && node.name !== 'globalThis') return true;
  const key = parent?.type === 'MemberExpression' && parent.object === node ? staticKey(parent) : undefined;
  return key === undefined || roots.has(key) || WAYS_TO_GLOBALS.includes(key) || key in Object.prototype;
}

/** Such a name is listed among the reads, so that the check at load can name it. */
function isMisspeltRoot(node: ES.Identifier, parents: Map<ES.Node, ES.Node>): boolean {
  const isObject = parents.get(node)?.type === 'MemberExpression';
  return isObject && node.name.length > 4 && !(node.name in globalThis) && didYouMean(node.name, ROOT_NAMES) !== '';
}

/** Follows a variable through member accesses, destructuring and `const` aliases, to where its value is really used. */
class Uses {
  readonly #found = new Map<string, Read>();
  /** Where each member of a root, such as `request.json`, is evaluated. */
  readonly #sites = new Map<string, ES.Node[]>();
  readonly #tested = new Set<string>();
  #visits = 0;

  constructor(
    private readonly parents: ReadonlyMap<ES.Node, ES.Node>,
    private readonly variables: ReadonlyMap<ES.Node, Variable>,
    /** Inside `with`, the uses of a name cannot be listed. */
    private readonly hasWith: boolean,
  ) {}

  add(read: Read): void {
    this.#found.set(JSON.stringify(read), read);
  }

  reads(): Read[] {
    return this.#found.has('[]') ? [EVERYTHING] : [...this.#found.values()];
  }

  /** The roots' members of these names that it reads, and nowhere tests for null. */
  trusted(...members: string[]): Read[] {
    const places = [...this.#found.values()]
      .filter(([root, member = '']) => root !== 'nodes' && members.includes(member))
      .map((read) => read.slice(0, 2));
    const byName = new Map(places.map((place) => [place.join('.'), place]));
    return [...byName].flatMap(([name, place]) => (this.#tested.has(name) ? [] : [place]));
  }

  isAlwaysRead(place: Read, nodes: readonly ES.Node[]): boolean {
    const exits = nodes.filter(({ type }) => type === 'ReturnStatement' || type === 'ThrowStatement');
    const mayLeaveEarly = exits.filter((exit) => !this.#ancestors(exit).some(isFunction)).length > 1;
    const isCertain = (site: ES.Node) =>
      [site, ...this.#ancestors(site)].every((node) => !maySkip(this.parents.get(node), node));
    return !mayLeaveEarly && (this.#sites.get(place.join('.')) ?? []).some(isCertain);
  }

  #ancestors(node: ES.Node): ES.Node[] {
    const found: ES.Node[] = [];
    for (let at = this.parents.get(node); at; at = this.parents.get(at)) found.push(at);
    return found;
  }

  #noteSite(node: ES.Node, [root, member]: Read): void {
    const sites = this.#sites.get(`${root}.${member}`) ?? [];
    this.#sites.set(`${root}.${member}`, sites);
    sites.push(node);
  }

  #noteTest(node: ES.Node, place: Read): void {
    if (place.length === 2 && isTested(node, this.parents.get(node))) this.#tested.add(place.join('.'));
  }

  /** `node` evaluates to the value at `place`. */
  follow(node: ES.Node, place: Read): void {
    this.#noteTest(node, place);
    if (place.length >= 2) this.#noteSite(node, place);
    const parent = this.parents.get(node);
    const key = parent?.type === 'MemberExpression' && parent.object === node ? staticKey(parent) : undefined;
    if (parent && isDataKey(key) && !this.#isCalled(parent)) this.follow(parent, [...place, key]);
    else if (parent?.type === 'ChainExpression') this.follow(parent, place);
    else if (parent?.type === 'VariableDeclarator' && parent.init === node) this.#bind(parent.id, place);
    else this.add(place);
  }

  /** A method gets its whole object as `this`. */
  #isCalled(node: ES.Node): boolean {
    const parent = this.parents.get(node);
    if (parent?.type === 'ChainExpression') return this.#isCalled(parent);
    if (parent?.type === 'TaggedTemplateExpression') return parent.tag === node;
    return parent?.type === 'CallExpression' && parent.callee === node;
  }

  #bind(pattern: ES.Pattern, place: Read): void {
    if (pattern.type === 'Identifier') this.#alias(pattern, place);
    else if (pattern.type !== 'ObjectPattern' || pattern.properties.length === 0) this.add(place);
    else {
      for (const property of pattern.properties) {
        const key = property.type === 'Property' ? staticKey(property) : undefined;
        if (property.type === 'Property' && isDataKey(key)) this.#bind(property.value, [...place, key]);
        else this.add(place);
      }
    }
  }

  #alias(name: ES.Identifier, place: Read): void {
    const variable = this.variables.get(name);
    const declaration = variable?.defs[0]?.parent;
    const isConstant = declaration?.type === 'VariableDeclaration' && declaration.kind === 'const';
    const uses = variable?.references.filter((reference) => !reference.init) ?? [];
    for (const { identifier } of uses) this.#noteTest(identifier as ES.Identifier, place);
    if (!variable || !isConstant || this.hasWith || uses.length === 0 || ++this.#visits > MAX_READS) this.add(place);
    else for (const { identifier } of uses) this.follow(identifier as ES.Identifier, place);
  }
}

const isFunction = ({ type }: ES.Node) => type.includes('Function');

/** Whether `parent` can run without `child`, or survive its failure. */
function maySkip(parent: ES.Node | undefined, child: ES.Node): boolean {
  if (parent?.type === 'IfStatement' || parent?.type === 'ConditionalExpression') return parent.test !== child;
  if (parent?.type === 'LogicalExpression') return parent.right === child;
  if (parent && 'body' in parent && parent.body === child) return true;
  return parent?.type === 'SwitchCase' || parent?.type === 'TryStatement';
}

/** Whether the program shows, by what it does with the value, that it knows it could be null. */
function isTested(node: ES.Node, parent: ES.Node | undefined): boolean {
  switch (parent?.type) {
    case 'MemberExpression':
      return parent.optional && parent.object === node;
    case 'LogicalExpression':
      return parent.left === node;
    case 'IfStatement':
    case 'ConditionalExpression':
      return parent.test === node;
    case 'UnaryExpression':
      return parent.operator === '!' || parent.operator === 'typeof';
    case 'BinaryExpression':
      return /^([!=]==?|instanceof)$/.test(parent.operator);
    case 'AssignmentExpression':
      return parent.left === node && /^(\?\?|\|\|)=$/.test(parent.operator);
    case 'CallExpression': {
      const { callee } = parent;
      if (callee.type === 'MemberExpression') return staticKey(callee) === 'isArray';
      return callee.type === 'Identifier' && callee.name === 'Boolean';
    }
    default:
      return false;
  }
}

/** An inherited name, such as `hasOwnProperty` or `__proto__`, leads away from the data. */
export const isDataKey = (key: string | undefined): key is string => key !== undefined && !(key in Object.prototype);
