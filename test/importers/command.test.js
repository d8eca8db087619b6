import t from 'tap';
import { parse } from 'yaml';
import { tempFile, weir } from '../support/gateway.js';
import { imported } from './support.js';

const SPECIFICATION = {
  requestPolicies: { rateLimiting: { rateInRequestsPerSecond: 5, rateKey: 'CLIENT_IP' } },
  routes: [
    {
      path: '/weather/{city}',
      methods: ['GET'],
      backend: { type: 'HTTP_BACKEND', url: 'https://backend.example/${request.path[city]}' },
      requestPolicies: { headerTransformations: { setHeaders: { items: [{ name: 'X-Code', values: ['007'] }] } } },
    },
  ],
};

const EXPECTED = `version: 1
apis:
  - id: forecast
    basePath: /f
    auth: none
    policy: forecast-rate
    endpoints:
      - id: get-weather-city
        methods: [GET]
        path: /weather/{city}
        targetUrl: https://backend.example/{city}
        request:
          - {action: replace, target: header, name: X-Code, value: "007"}
policies:
  - {id: forecast-rate, limits: [{requests: 5, per: 1s, by: ip}]}
`;

t.test('it prints YAML or JSON that passes `weir check`, from a file or standard input', async (t) => {
  const flags = ['--id', 'forecast', '--base-path', '/f'];
  const { text, file, notes } = imported('oci', SPECIFICATION, ...flags);
  t.strictSame([text, notes], [EXPECTED, '']);
  t.equal(weir(['check', file]).status, 0);
  const input = Buffer.from(`\ufeff${JSON.stringify(SPECIFICATION)}`, 'utf16le');
  const { stdout } = weir(['import', 'oci', '-', '--format', 'json', ...flags], { input });
  t.strictSame(JSON.parse(stdout), parse(EXPECTED));
});

t.test('what cannot be imported is an error that says where and why', async (t) => {
  for (const [kind, text, message, ...flags] of [
    ['oci', '{"routes": [', /source:1:\d+: /],
    ['oci', 'openapi: 3.1.0', /has no "routes"/],
    ['oci', '{"routes": [\n{"path": "/a", "backend": 7}]}', /source:2:\d+: routes\[0\]\.backend: expected a mapping/],
    ['oci', SPECIFICATION, /OCID=URL/, '--function', 'nothing'],
    ['oci', SPECIFICATION, /basePath/, '--base-path', 'no-slash'],
    ['openapi', SPECIFICATION, /not an OpenAPI document/],
    ['openapi', 'swagger: "1.2"', /expected OpenAPI 3 or Swagger 2/],
  ]) {
    const { status, stdout, stderr } = weir(['import', kind, tempFile('source', text), ...flags]);
    t.strictSame([status, stdout], [1, '']);
    t.match(stderr, message);
  }
});
