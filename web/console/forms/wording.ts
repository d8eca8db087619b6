// What forms call the schema's fields and values, where the name alone would not do.
import type { Language } from '../../ui/highlight.js';

const LABELS: Record<string, string> = {
  id: 'ID',
  apis: 'APIs',
  auth: 'Authentication',
  by: 'Counted for',
  ca: 'Certificate authority',
  cors: 'Allow calls from browsers (CORS)',
  fee: 'Monthly fee',
  in: 'Location',
  keyIn: 'Other places for the token',
  multiple: 'One for each item of a list',
  public: 'Offer it in the catalogue',
  trialDays: 'Free trial, in days',
  signUp: 'Let customers sign up',
  payments: 'Stripe, or instructions for paying',
  stripe: 'Collect through Stripe',
  graceDays: 'Days to pay',
  ips: 'Allowed addresses',
  js: 'JavaScript',
  limit: 'Hard limit',
  max: 'Highest limit',
  params: 'Parameters',
  per: 'Period',
  portal: 'Portal access',
  sasl: 'SASL',
  since: 'Customer since',
  urls: 'URLs',
  usage: 'Charges',
  when: 'Condition',
  apiKey: 'API key',
  oauth2: 'OAuth 2 client credentials',
  mtls: 'Client certificate (mTLS)',
  oidc: 'OpenID Connect',
  payasyougo: 'Pay as you go',
  postgres: 'PostgreSQL',
  sqlserver: 'SQL Server',
  mongodb: 'MongoDB',
  sendgrid: 'SendGrid',
};

/** `targetUrl` as "Target URL". */
export function labelOf(name: string): string {
  if (Object.hasOwn(LABELS, name)) return LABELS[name] as string;
  const words = name.replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  const spelled = words.replace(/\b(url|id|ip|jwt|jwks|tls|smtp|html|json)\b/g, (word) => word.toUpperCase());
  return spelled.charAt(0).toUpperCase() + spelled.slice(1);
}

const ITEMS: Record<string, string> = { usage: 'charge', params: 'parameter', args: 'argument', pipeline: 'stage' };

/** What one entry of a list is called. */
export const itemOf = (name: string) => ITEMS[name] ?? name.replace(/s$/, '');

export const EXAMPLES: Record<string, string> = {
  basePath: '/orders',
  path: '/items/{id}',
  per: '30d',
  currency: 'USD',
  since: '2026-01-15',
  expires: '2027-01-15',
  hosts: 'Any host',
  amount: '29',
  ips: '203.0.113.0/24',
  origins: 'https://app.example.com',
};

/** Text fields that hold source code. */
export const LANGUAGES: Record<string, Language> = {
  code: 'js',
  expression: 'template',
  query: 'text',
  text: 'template',
  html: 'template',
};
