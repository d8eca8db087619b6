// Documents with one field removed or replaced at random.
import fc from 'fast-check';
import t from 'tap';
import { convert } from './support.js';

const OCI = {
  pathPrefix: '/a',
  specification: {
    requestPolicies: {
      authentication: {
        type: 'JWT_AUTHENTICATION',
        issuers: ['i'],
        publicKeys: { type: 'REMOTE_JWKS', uri: 'https://id.example' },
      },
      cors: { allowedOrigins: ['*'], maxAgeInSeconds: 1 },
      rateLimiting: { rateInRequestsPerSecond: 1, rateKey: 'TOTAL' },
    },
    routes: [
      {
        path: '/{id}',
        methods: ['GET'],
        backend: { type: 'HTTP_BACKEND', url: 'https://b.example/${request.query[q]}', readTimeoutInSeconds: 1 },
        requestPolicies: {
          authorization: { type: 'ANY_OF', allowedScope: ['s'] },
          headerTransformations: {
            filterHeaders: { type: 'ALLOW', items: [{ name: 'X-A' }] },
            setHeaders: { items: [{ name: 'X-B', values: ['${request.auth[sub]}'] }] },
          },
        },
      },
      {
        path: '/s',
        methods: ['ANY'],
        backend: { type: 'STOCK_RESPONSE_BACKEND', status: 200, headers: [{ name: 'X-C', value: 'c' }] },
      },
    ],
  },
};

const OPENAPI = {
  openapi: '3.0.0',
  info: { title: 'T' },
  servers: [{ url: 'https://{h}/v1', variables: { h: { default: 'b.example' } } }],
  security: [{ key: [] }],
  paths: {
    '/{id}': {
      parameters: [{ name: 'id', in: 'path', schema: { type: 'integer', minimum: 1 } }],
      post: {
        requestBody: { content: { 'application/json': { schema: { $ref: '#/components/schemas/A' } } } },
        responses: { 200: { content: { 'application/json': { schema: { type: 'array' } } } } },
      },
    },
  },
  components: {
    securitySchemes: { key: { type: 'apiKey' } },
    schemas: { A: { items: { $ref: '#/components/schemas/A' } } },
  },
};

const placesIn = (value) =>
  typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[key], ...placesIn(value[key]).map((rest) => [key, ...rest])])
    : [];

const replacement = fc.constantFrom(undefined, null, '', 'x y', '{{', '/', -1, 0.5, true, [], [null], {}, { a: 1 });

for (const [kind, document, declaresProtection] of [
  ['oci', OCI, /^specification(,requestPolicies(,authentication)?)?$/],
  ['openapi', OPENAPI, /^security(,0(,key)?)?$/],
]) {
  t.test(`${kind}: it is refused with a place, or imported and still protected`, async (t) => {
    const property = fc.asyncProperty(fc.constantFrom(...placesIn(document)), replacement, async (place, value) => {
      const damaged = structuredClone(document);
      place.slice(0, -1).reduce((parent, key) => parent[key], damaged)[place.at(-1)] = value;
      const { api, message } = await convert(kind, JSON.parse(JSON.stringify(damaged))).catch((error) => error);
      if (!api) {
        if (!/^source(:1:1: |: it does not make a valid configuration: )/.test(message)) throw new Error(message);
        return true;
      }
      const isOpen = ({ status, anonymous }) => status !== 'draft' && (api.auth === 'none' || anonymous);
      return declaresProtection.test(String(place)) || !api.endpoints.some(isOpen);
    });
    await t.resolves(fc.assert(property, { seed: 1, numRuns: Number(process.env.WEIR_FUZZ_CASES ?? 300) }));
  });
}
