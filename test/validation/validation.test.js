import fc from 'fast-check';
import t from 'tap';
import { DEFAULT_LIMITS } from '#weir/config/limits';
import { compileValidation } from '#weir/validation/validation';

const JSON_TYPE = ['content-type', 'application/json'];

/** The refusal's detail, or undefined if there is none. */
function refusal(attempt) {
  try {
    return void attempt();
  } catch (problem) {
    if (problem.code !== 'invalid_request') throw problem;
    return problem.detail;
  }
}

const checks = (fields, limits) => compileValidation({ id: 'e', path: '/', ...fields }, limits);
const ofText = (schema, text, headers = JSON_TYPE, method = 'POST') =>
  refusal(() => checks({ requestSchema: schema }).requestBody(text, headers, method));
const ofBody = (schema, value) => ofText(schema, JSON.stringify(value));
const ofQuery = (parameter, query) =>
  refusal(() => checks({ parameters: [{ name: 'q', in: 'query', ...parameter }] }).parameters({}, query, []));

t.test('an endpoint that asks for nothing has no checks', async (t) => {
  t.same(Object.values(checks({ parameters: [] })).filter(Boolean), []);
});

t.test('query parameters', async (t) => {
  const integers = { type: 'array', schema: { items: { type: 'integer' }, maxItems: 3 } };
  const cases = [
    [{ type: 'integer' }, ['q=0', 'q=-12', 'q=9007199254740993', 'q=%31', 'other=x', undefined]],
    [
      { type: 'integer' },
      ['q=', 'q', 'q=1.5', 'q=1e3', 'q=0x10', 'q=+1', 'q=1%0A', 'q=1&q=x', '%71=x'],
      /q must be of type integer/,
    ],
    [{ type: 'number' }, ['q=1.5', 'q=-2e-3', 'q=7']],
    [{ type: 'number' }, ['q=NaN', 'q=Infinity', 'q=1e999', 'q=1,5'], /type number/],
    [{ type: 'boolean' }, ['q=true', 'q=false']],
    [{ type: 'boolean' }, ['q=1', 'q=yes'], /type boolean/],
    [{ type: 'boolean' }, ['q=TRUE', 'q=False']],
    [{ required: true }, ['q=', 'q=a']],
    [{ required: true }, [undefined, 'Q=a'], /^The query parameter q is required\.$/],
    [{ type: 'integer', schema: { minimum: 1 } }, ['q=0', 'q=2&q=0', 'q=0&q=2'], /q must be >= 1/],
    [{ schema: { type: 'integer', maximum: 5 } }, ['q=5']],
    [{ schema: { $ref: '#/$defs/n', $defs: { n: { type: 'integer' } } } }, ['q=5']],
    [{ schema: { anyOf: [{ type: 'integer' }, { const: 'all' }] } }, ['q=5', 'q=all']],
    [{ schema: { type: ['integer', 'string'], enum: ['1', 2] } }, ['q=1', 'q=2']],
    [{ schema: { enum: [10, 20] } }, ['q=10']],
    [{ schema: { enum: ['a b', '1'] } }, ['q=a+b', 'q=a%20b', 'q=1']],
    [{ schema: { enum: ['asc', 'desc'] } }, ['q=up'], /must be one of "asc","desc"/],
    [{ schema: { format: 'date' } }, ['q=2026-02-30'], /format "date"/],
    [integers, ['q=1,2,3', 'q=1&q=2', 'q=1', 'q=']],
    [integers, ['q=1,x', 'q=1&q=x'], /q\[1\] must be of type integer/],
    [integers, ['q=1,2,3,4'], /q must not have more than 3 items/],
  ];
  for (const [parameter, queries, complaint] of cases) {
    for (const query of queries) {
      const name = `${JSON.stringify(parameter)} with ${query}`;
      if (complaint) t.match(ofQuery(parameter, query), complaint, name);
      else t.equal(ofQuery(parameter, query), undefined, name);
    }
  }
});

t.test('path and header parameters', async (t) => {
  const { parameters } = checks({
    parameters: [
      { name: 'id', in: 'path', type: 'integer' },
      { name: 'X-Tags', in: 'header', type: 'array', required: true, schema: { items: { enum: ['a', 'é'] } } },
    ],
  });
  const of = (id, ...headers) => refusal(() => parameters({ id }, undefined, headers));
  t.equal(of('7', 'x-tags', 'a, a', 'x-tags', Buffer.from('é').toString('latin1')), undefined);
  t.equal(of('seven', 'x-tags', 'a'), 'The path parameter id must be of type integer.');
  t.equal(of('7'), 'The header X-Tags is required.');
  t.match(of('7', 'x-tags', 'a, b'), /header X-Tags\[1\] must be one of/);
});

t.test('a refusal names the field and does not quote its value', async (t) => {
  const line = { type: 'object', properties: { price: { type: 'number', minimum: 0 } }, required: ['price'] };
  const order = {
    type: 'object',
    properties: { email: { type: 'string', format: 'email' }, lines: { type: 'array', items: line }, 'a/b': false },
    required: ['email'],
    additionalProperties: false,
  };
  const email = 'a@example.com';
  t.equal(ofBody(order, { email, lines: [{ price: 0 }] }), undefined);
  t.equal(ofBody(order, {}), 'The request body.email is required.');
  t.equal(ofBody(order, []), 'The request body must be of type object.');
  t.equal(ofBody(order, { email: 'hunter2' }), 'The request body.email must match format "email".');
  t.equal(ofBody(order, { email, admin: true }), 'The request body.admin is not allowed.');
  t.equal(ofBody(order, { email, 'a/b': 1 }), 'The request body.a/b is not allowed.');
  t.equal(
    ofBody(order, { email, lines: [{ price: 1 }, { price: -1 }] }),
    'The request body.lines[1].price must be >= 0.',
  );
  t.match(ofBody(order, { email, lines: [{ price: '1' }] }), /price must be of type number/, 'nothing is coerced');
  t.ok(ofBody(order, { email, ['x'.repeat(100_000)]: 1 }).length < 300);
  t.match(ofBody({ oneOf: [{ required: ['card'] }, { required: ['iban'] }] }, {}), /card is required; or body.iban is/);
});

t.test('dialects', async (t) => {
  const pet = { $defs: { pet: { type: 'object', required: ['name'] } } };
  const cases = [
    ['2020-12 tuples', { prefixItems: [{ type: 'string' }], items: false }, ['a'], ['a', 1]],
    [
      'unevaluatedProperties',
      { allOf: [{ properties: { a: true } }], unevaluatedProperties: false },
      { a: 1 },
      { b: 1 },
    ],
    ['draft-07 tuples', { items: [{ type: 'string' }], additionalItems: false }, ['a'], ['a', 1]],
    [
      'a declared draft-07',
      { $schema: 'http://json-schema.org/draft-07/schema#', dependencies: { a: ['b'] } },
      {},
      { a: 1 },
    ],
    ['draft-04 bounds', { id: 'x', minimum: 1, exclusiveMinimum: true, maximum: 2, exclusiveMaximum: false }, 2, 1],
    ['nullable', { type: 'string', enum: ['a'], nullable: true }, null, 'b'],
    ['nullable beside $ref', { ...pet, $ref: '#/$defs/pet', nullable: true }, null, {}],
    ['nullable: false', { type: 'string', nullable: false }, 'a', null],
    [
      'a property called nullable',
      { properties: { nullable: { type: 'string' }, id: { type: 'string' } } },
      {},
      { id: 1 },
    ],
    ['readOnly', { properties: { id: { readOnly: true } }, required: ['id', 'name'] }, { name: 'a' }, { id: 1 }],
    ['annotations', { type: 'string', format: 'made-up', example: 1, xml: {}, 'x-a': 1, discriminator: {} }, 'a', 1],
    ['int32', { type: 'integer', format: 'int32' }, 5, 2 ** 31],
    ['decimal multiples', { multipleOf: 0.01 }, 19.99, 19.995],
    ['large decimal multiples', { multipleOf: 0.01 }, 123_456_789_012.34, 0.000_000_001],
    ['inherited names', { required: ['constructor'] }, { constructor: 1 }, {}],
    ['$async', { $async: true, type: 'string' }, 'a', 1],
    [
      'recursion',
      { type: 'object', properties: { next: { $ref: '#' } } },
      { next: { next: {} } },
      { next: { next: 1 } },
    ],
    ['two patterns', { properties: { a: { pattern: '^a' }, b: { pattern: '^b' } } }, { a: 'a', b: 'b' }, { b: 'a' }],
    [
      'uniqueItems',
      { uniqueItems: true },
      [1, '1', { a: 1 }, { a: 2 }],
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
    ],
  ];
  for (const [name, schema, good, bad] of cases) {
    const written = structuredClone(schema);
    t.equal(ofBody(schema, good), undefined, `${name}: accepts`);
    t.type(ofBody(schema, bad), 'string', `${name}: refuses`);
    t.strictSame(schema, written, `${name}: the configuration is not changed`);
  }
});

t.test('uniqueItems copes with a long list of objects', async (t) => {
  const items = Array.from({ length: 200_000 }, (_, n) => ({ n }));
  t.equal(ofBody({ uniqueItems: true }, items), undefined);
});

t.test('bodies that cannot be checked', async (t) => {
  const object = { type: 'object' };
  t.match(ofText(object, '{"a":'), /not valid JSON/);
  t.match(ofText(object, 'plain', ['content-type', 'text/plain']), /not valid JSON/, 'another type is no way round');
  t.match(ofText(object, '{"a":"&admin=1"}', ['content-type', 'application/x-www-form-urlencoded']), /must be JSON/);
  t.match(ofText(object, '{"o":{"a":-1,"\\u0061":1}}'), /repeated key/);
  t.match(ofText({ type: 'number' }, '1e999'), /type number/);
  t.match(ofText(object, ''), /body is required/);
  t.equal(ofText(object, '', [], 'GET'), undefined);
  t.match(ofText(object, '[]', [], 'DELETE'), /type object/);
  t.equal(ofText({ ...object, nullable: true }, ''), undefined);
});

t.test('depth is limited', async (t) => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  const schema = { items: { $ref: '#' } };
  t.equal(ofText(schema, nested(512)), undefined);
  t.match(ofText(schema, nested(513)), /more than 512 levels/);
  t.match(ofText(schema, '['.repeat(1_000_000)), /more than 512 levels/);
  const { responseBody } = checks({ responseSchema: schema }, { ...DEFAULT_LIMITS, jsonDepth: 2 });
  t.match(responseBody(nested(3)).text, /more than 2 levels/);
});

t.test('any JSON passes the empty schema', async (t) => {
  const { requestBody } = checks({ requestSchema: {} });
  const passes = fc.property(fc.json({ stringUnit: fc.constantFrom(...'a:"\\{[]}é') }), (text) =>
    requestBody(text, []),
  );
  t.doesNotThrow(() => fc.assert(passes, { seed: 5, numRuns: 1000 }));
});

t.test('responses', async (t) => {
  const properties = { id: { readOnly: true }, password: { writeOnly: true } };
  const { responseBody } = checks({ responseSchema: { type: 'object', properties, required: ['id', 'password'] } });
  t.equal(responseBody('{"id":1}'), undefined);
  t.equal(responseBody('{}').text, 'body.id is required');
  t.equal(responseBody('<html>').text, 'body is not valid JSON');
});
