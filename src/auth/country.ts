import { isIP } from 'node:net';
import type { CountryResponse } from 'maxmind';
import { type HeaderList, headerValues } from '../http/headers.js';
import { messageOf } from '../http/problem.js';

export type CountryOf = (ip: string, headers: HeaderList, trusted: boolean) => string | null;

/** Cloudflare, CloudFront, Vercel and App Engine, then the name most often given to a home-made one. */
const USUAL_HEADERS = [
  'cf-ipcountry',
  'cloudfront-viewer-country',
  'x-vercel-ip-country',
  'x-appengine-country',
  'x-country-code',
];

/** An ISO 3166 code, or null. CDNs write XX and ZZ for "unknown". */
function countryCode(value: unknown): string | null {
  const code = typeof value === 'string' ? value.trim().toUpperCase() : '';
  return /^(?!XX|ZZ)[A-Z]{2}$/.test(code) ? code : null;
}

async function openDatabase(file: string): Promise<(ip: string) => string | null> {
  const { open } = await import('maxmind');
  const reader = await open<CountryResponse & { country_code?: string }>(file).catch((error) => {
    throw new Error(`cannot read ${file} as an MMDB country database: ${messageOf(error)}`);
  });
  const ipv4Only = reader.metadata.ipVersion === 4;
  return (ip) => {
    const version = isIP(ip);
    const record = version === 0 || (version === 6 && ipv4Only) ? null : reader.get(ip);
    // MaxMind and DB-IP nest the code; other publishers put it at the top.
    return countryCode(record?.country?.iso_code ?? record?.country_code ?? record?.country);
  };
}

/** `request.country`: from a trusted proxy's header, else from the database, else null. */
export async function openCountries({ header, mmdb }: { header?: string; mmdb?: string }): Promise<CountryOf> {
  const names = header ? [header.toLowerCase()] : USUAL_HEADERS;
  const lookUp = mmdb ? await openDatabase(mmdb) : () => null;
  return (ip, headers, trusted) => {
    if (!trusted) return lookUp(ip);
    for (const name of names) {
      const value = headerValues(headers, name).at(-1);
      if (value !== undefined) return countryCode(value) ?? lookUp(ip);
    }
    return lookUp(ip);
  };
}
