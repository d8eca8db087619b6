import type { FieldPath } from '../../config/fault.js';
import type { NodeOf } from '../../config/schema/workflow.js';
import { isRecord, jsonField } from '../fields.js';
import { showText } from '../report.js';
import { mongodb } from '../services/mongodb.js';
import { serviceCall } from '../services/service.js';
import type { Site } from '../site.js';
import { refusal, type Step } from '../step.js';

type Node = NodeOf<'mongodb_node'>;

const DEFAULT_LIMIT = 1000;
const TEMPLATED = ['filter', 'document', 'update', 'pipeline'] as const;
const FIELDS = [...TEMPLATED, 'upsert', 'projection', 'sort', 'limit'];

const OPERATIONS: Record<Node['operation'], [needs: string[], takes: string[]]> = {
  find: [[], ['filter', 'projection', 'sort', 'limit']],
  findOne: [[], ['filter', 'projection', 'sort']],
  countDocuments: [[], ['filter']],
  aggregate: [['pipeline'], ['limit']],
  insertOne: [['document'], []],
  updateOne: [['filter', 'update'], ['upsert']],
  updateMany: [['filter', 'update'], ['upsert']],
  deleteOne: [['filter'], []],
  deleteMany: [['filter'], []],
};

/** Below these a value would be code, or would choose a collection. */
const NO_VALUES = ['$where', '$function', '$accumulator', '$code', '$out', '$merge'];
const COLLECTION_NAMES = /(^|\.)(\$(lookup|graphLookup)(\.from)?|\$unionWith(\.coll)?)$/;

/** `inExpression`: there, a string that starts with `$` reads a field. */
function holdsOperator(value: unknown, inExpression: boolean): boolean {
  if (typeof value === 'string') return inExpression && value.startsWith('$');
  if (Array.isArray(value)) return value.some((item) => holdsOperator(item, inExpression));
  return (
    isRecord(value) &&
    Object.entries(value).some(([key, member]) => /(^|\.)\$/.test(key) || holdsOperator(member, inExpression))
  );
}

function guardAt(site: Site, place: FieldPath): (json: string) => void {
  if (NO_VALUES.some((operator) => place.includes(operator)) || COLLECTION_NAMES.test(place.join('.')))
    site.fault(place, 'a value cannot stand here, where it would be code or the name of a collection');
  const inExpression = place.includes('$expr') || (place[0] === 'pipeline' && place[2] !== '$match');
  const selects = place[0] === 'filter' || place.includes('$match');
  return (json) => {
    // To MongoDB, null matches every document that lacks the field.
    if (selects && json === 'null') throw refusal('A value to search by is missing.');
    if (holdsOperator(JSON.parse(json), inExpression))
      throw refusal('A value cannot hold a name that starts with "$".');
  };
}

export function mongodbNode(node: Node, site: Site): Step<string> {
  const { collection, operation, upsert, projection, sort, limit = DEFAULT_LIMIT } = node;
  site.expectFields(operation, FIELDS, ...OPERATIONS[operation]);
  if (collection.includes('{{')) site.fault(['collection'], 'the name of a collection cannot be a template');
  if (Object.keys(node.update ?? {}).some((key) => !key.startsWith('$')))
    site.fault(['update'], 'an update is made of operators, such as {$set: {...}}');
  const credential = site.credential(node.credential, ['mongodb']);
  const written = Object.fromEntries(TEMPLATED.flatMap((name) => (name in node ? [[name, node[name]]] : [])));
  return {
    input: jsonField(site, [], written, (place) => guardAt(site, place)),
    run: serviceCall(site, credential && mongodb(credential, site), (database, values, signal) =>
      database.run({ collection, operation, values, upsert, projection, sort, limit }, signal),
    ),
    show: (values) => ({ collection, operation, ...(showText(values) as object) }),
  };
}
