import { didYouMean, type FieldPath } from '../../config/fault.js';
import type { Api } from '../../config/schema/api.js';
import type { ExpressionField } from '../../config/schema/fields.js';
import type { Rule } from '../../config/schema/rule.js';
import { unreadableVariable } from '../../config/secrets.js';
import { CompileError, type Destination, type ExpressionSpec, type Read } from '../../expression/expression.js';
import { loadJqChecker } from '../../expression/jq/reference.js';
import { bodyReads, RENDERED_ROOTS, unknownVariable } from '../../expression/variables.js';
import { type Reading, reading } from '../../pool/question.js';
import { checkRule, type RuleList } from '../../rules/check.js';
import { fieldSpec, valueSpec } from '../../rules/step.js';
import { reviewExpression } from '../review/expressions.js';
import type { Findings } from './context.js';

/** Where an expression stands, which decides what it may read. */
export type Place = RuleList | 'event' | 'metering';

// Only real jq can tell a mistake from a program that the compiled tier does not know.
const checkJq = await loadJqChecker();

const ENGINES = { js: 'QuickJS', jq: 'real jq', template: 'the pool' };

function misplaced(read: Read, place: Place): string | undefined {
  const [root = '', field] = read;
  const bodies = field === undefined ? undefined : bodyReads([read]);
  if (place === 'event' && bodies?.response) return 'an event rule reads event.data or event.json, not the whole body';
  if (place === 'errors' && (bodies?.request || bodies?.rendered))
    return "a call may be refused before its body is read, so a rule in `errors` cannot read the request's body";
  if (place === 'request' && (root === 'response' || RENDERED_ROOTS.includes(root))) {
    return `${root} does not exist until the upstream has answered, so a request rule cannot read it`;
  }
  return root === 'response' && field === 'events' && place !== 'metering'
    ? 'response.events is for metering only'
    : undefined;
}

export function checkReads(found: Findings, reads: readonly Read[], path: FieldPath, place: Place): void {
  const managed = found.options.baseDir === undefined;
  const faults = new Set<string | undefined>();
  const warnings = new Set<string | undefined>();
  for (const read of reads) {
    faults.add(misplaced(read, place));
    const [root, name] = read;
    if (root === 'env' && name !== undefined) {
      // A file's author may mean a variable to be optional; one that management cannot see never will be set.
      (managed ? faults : warnings).add(unreadableVariable(name, found.environment, managed));
    } else if (root === 'event' && place !== 'event') {
      // Only a warning, since a program may use the name for a variable of its own.
      if (/^(data|json|name)$/.test(name ?? ''))
        warnings.add('event is empty here: only a rule with `target: event` sees one');
    } else if (root !== 'nodes') warnings.add(unknownVariable(read));
  }
  for (const message of faults) if (message) found.fault(path, message);
  for (const message of warnings) if (message) found.warnings.push({ path, message });
}

function checkExpression(
  found: Findings,
  spec: ExpressionSpec | undefined,
  path: FieldPath,
  place: Place,
): Reading | undefined {
  try {
    const read = reading(spec, found.options.limits);
    if (!read) return undefined;
    const {
      reads,
      slowBecause,
      spec: { language, source },
    } = read.expression;
    if (language === 'jq' && slowBecause) checkJq(source);
    checkReads(found, reads, path, place);
    found.expressions.push({ expression: read.expression, path });
    const isQuantity = place === 'metering' && spec?.destination === 'json';
    for (const message of [...(read.expression.warnings ?? []), ...reviewExpression(read.expression, isQuantity)])
      found.warnings.push({ path, message });
    if (slowBecause)
      found.warnings.push({
        path,
        note: true,
        message: `runs on the slow tier (${ENGINES[language]}): ${slowBecause}`,
      });
    return read;
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    found.faults.push({ path, message: error.message, offset: error.offset });
    return undefined;
  }
}

/** Checks a `when` or a `quantity`. */
export function checkField(
  found: Findings,
  field: ExpressionField | boolean | number | undefined,
  destination: Destination,
  path: FieldPath,
  place: Place,
): Reading | undefined {
  if (typeof field === 'string' && /^\s*\{\{/.test(field)) {
    found.fault(path, 'a bare string is JavaScript here: write a template as {template: "{{ ... }}"}');
    return undefined;
  }
  if (typeof field === 'string' && /^\s*\.[a-z]/i.test(field)) {
    found.fault(path, 'a bare string is JavaScript here: write jq as {jq: "..."}');
    return undefined;
  }
  return checkExpression(
    found,
    fieldSpec(field, destination),
    typeof field === 'object' ? [...path, ...Object.keys(field)] : path,
    place,
  );
}

const has = (endpointId: string) => (api: Api | undefined) => api?.endpoints?.some(({ id }) => id === endpointId);

export function checkEndpointReferences(
  found: Findings,
  references: readonly string[] | undefined,
  path: FieldPath,
): void {
  for (const [i, reference] of (references ?? []).entries()) {
    const [apiId = '', endpointId] = reference.split('.');
    const owner = found.index.apis.has(apiId) ? undefined : [...found.index.apis.values()].find(has(reference));
    if (owner)
      found.fault([...path, i], `an endpoint is named after its API (did you mean "${owner.id}.${reference}"?)`);
    else if (reference !== '*') found.refer('apis', apiId, [...path, i]);
    const api = found.index.apis.get(apiId);
    const ids = api?.endpoints?.map(({ id }) => id) ?? [];
    if (api && endpointId !== undefined && !ids.includes(endpointId)) {
      found.fault([...path, i], `the API "${apiId}" has no endpoint "${endpointId}"${didYouMean(endpointId, ids)}`);
    }
  }
}

export function checkRules(
  found: Findings,
  owner: { request?: Rule[]; response?: Rule[]; errors?: Rule[] },
  path: FieldPath,
  { ofProduct = false, restParams = [] as readonly string[] } = {},
): void {
  for (const side of ['request', 'response', 'errors'] as const) {
    for (const [i, rule] of (owner[side] ?? []).entries()) {
      const at = [...path, side, i];
      found.add(checkRule(rule, side, at));
      if (ofProduct) checkEndpointReferences(found, rule.endpoints, [...at, 'endpoints']);
      else if (rule.endpoints)
        found.fault([...at, 'endpoints'], "only a product's rule takes `endpoints`; put the rule on the endpoint");
      if (side !== 'request' && rule.target === 'header' && /^date$/i.test(rule.to ?? rule.name ?? '')) {
        found.warnings.push({ path: at, message: 'has no effect: the gateway writes Date itself' });
      }
      const spec = valueSpec({ rule, restParams });
      const place = rule.target === 'event' ? 'event' : side;
      const readings = [
        checkField(found, rule.when, 'condition', [...at, 'when'], place),
        checkExpression(found, spec, [...at, spec?.language ?? ''], place),
      ];
      if (readings[1]?.expression.givesInput) {
        const root = place === 'errors' ? 'response' : place;
        const message = `jq's input is the whole call, with its headers and keys, and this would send it all; start from the body: .${root}.json | ...`;
        // No earlier release had event rules, and nothing stops one at run time.
        found.add([{ path: [...at, 'jq'], message, onceAccepted: place === 'event' ? undefined : rule.jq }]);
      }
      const buffered = new Set(
        readings.flatMap((read) => (read?.readsBody ? (read.bodies.response ? 'response' : 'request') : [])),
      );
      for (const message of side === 'errors' ? [] : buffered) {
        found.warnings.push({
          path: at,
          note: true,
          message: `reads the ${message} body, which is therefore buffered, not streamed`,
        });
      }
    }
  }
}
