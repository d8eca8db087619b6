// Node's own URL, for both tiers.

export const URL_PARTS = [
  ...['href', 'origin', 'protocol', 'username', 'password'],
  ...['host', 'hostname', 'port', 'pathname', 'search', 'hash'],
] as readonly UrlPart[];

export type UrlPart = Exclude<keyof URL, 'searchParams' | 'toString' | 'toJSON'>;

export function setUrlPart(url: URL, part: UrlPart, text: string): void {
  if (part !== 'origin') url[part] = text;
}

export const partsOf = (url: URL): Record<string, string> =>
  Object.fromEntries(URL_PARTS.map((part) => [part, url[part]]));
