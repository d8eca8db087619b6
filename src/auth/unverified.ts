import { parseObject } from './json-client.js';

const PARTS = { header: 0, claims: 1 };

/** What a JWT says of itself, to choose a key or a profile by. Undefined if the text is no JWT. */
export function unverified(token: string, part: keyof typeof PARTS): Record<string, unknown> | undefined {
  const parts = token.split('.', 4);
  return parts.length === 3 ? parseObject(Buffer.from(parts[PARTS[part]] ?? '', 'base64url').toString()) : undefined;
}
