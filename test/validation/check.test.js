import { spawnSync } from 'node:child_process';
import t from 'tap';
import { formatPath } from '#weir/config/fault';
import { checkValidation } from '#weir/validation/check';
import { childEnv, ROOT } from '../support/gateway.js';

const faultsOf = (fields) =>
  checkValidation({ id: 'e', path: '/items/{itemId}/{rest*}', ...fields }, ['e']).map(
    ({ path, message }) => `${formatPath(path)}: ${message}`,
  );
const query = (fields) => ({ name: 'q', in: 'query', ...fields });

t.test('faults are found at load, each at its field', async (t) => {
  const cases = [
    [{ requestSchema: { properties: { a: { type: 'text' } } } }, /^e.requestSchema.properties.a.type: .*"string"/],
    [{ requestSchema: { required: 'a' } }, /^e.requestSchema.required: .*type array/],
    [{ requestSchema: { items: { pattern: '(' } } }, /^e.requestSchema.items.pattern: Invalid regular expression/],
    [{ requestSchema: { patternProperties: { '[': {} } } }, /patternProperties.\[: Invalid regular expression/],
    [{ requestSchema: { enum: [] } }, /enum: needs at least one value/],
    [{ responseSchema: { items: { $ref: '#/$defs/none' } } }, /^e.responseSchema.items.\$ref: .*not in this schema/],
    [{ requestSchema: { $ref: 'other.json#/pet' } }, /\$ref: .*nothing is fetched/],
    [{ requestSchema: { nullable: true, oneOf: [{ $ref: '#/none' }] } }, /^e.requestSchema.oneOf\[0\].\$ref: /],
    [{ requestSchema: { anyOf: [{ $ref: '#' }] } }, /leads back to itself/],
    [{ requestSchema: { $ref: '#/parts/a', parts: { a: { type: 'text' } } } }, /^e.requestSchema: type must be/],
    [{ responseValidation: 'enforce' }, /^e.responseValidation: there is no "responseSchema"/],
    [{ parameters: [{ name: 'itemid', in: 'path' }] }, /parameters\[0\].name: .*did you mean "itemId"/],
    [{ parameters: [query(), query()] }, /parameters\[1\].name: "q" is already listed/],
    [{ parameters: [query({ type: 'string', schema: { type: 'integer' } })] }, /parameters\[0\].type: no value/],
    [{ parameters: [query({ schema: { type: 'object' } })] }, /cannot be an object/],
    [{ parameters: [query({ schema: { minimum: 'one' } })] }, /parameters\[0\].schema.minimum: .*type number/],
  ];
  for (const [fields, fault] of cases) t.match(faultsOf(fields).join('\n'), fault);
});

t.test('good schemas pass', async (t) => {
  const schemas = [
    { $schema: 'https://json-schema.org/draft/2020-12/schema', $defs: { a: { $anchor: 'a' } }, $ref: '#a' },
    { $schema: 'http://json-schema.org/draft-04/schema#', minimum: 1, exclusiveMinimum: true },
    { $id: 'https://example.com/pet', properties: { friend: { $ref: 'pet' } } },
    { definitions: { 'a b': {} }, $ref: '#/definitions/a%20b', nullable: true },
    { properties: { $ref: { type: 'string' } }, example: { $ref: 'data' }, examples: { one: {} } },
  ];
  for (const schema of schemas) t.same(faultsOf({ requestSchema: schema, responseSchema: schema }), []);
  const parameters = [{ name: 'rest', in: 'path' }, query({ type: 'integer', schema: { type: 'number' } })];
  t.same(faultsOf({ parameters }), []);
});

t.test('ajv is not loaded until a schema is used', async (t) => {
  const script = `
    import { createRequire } from 'node:module';
    import { compileValidation } from '#weir/validation/validation';
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('ajv'));
    const parameters = [{ name: 'n', in: 'query', type: 'integer' }];
    const checks = compileValidation({ parameters, requestSchema: { type: 'object' } });
    checks.parameters({}, 'n=1', []);
    const before = loaded();
    checks.requestBody('{}', []);
    console.log(before, loaded());`;
  const options = { cwd: ROOT, encoding: 'utf8', env: childEnv({ FORCE_COLOR: '0' }) };
  t.equal(spawnSync(process.execPath, ['--input-type=module', '-e', script], options).stdout, 'false true\n');
});
