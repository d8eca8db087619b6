/** A string literal, for JavaScript and templates alike. */
export function quote(text: string): string {
  const escapes: Record<string, string> = { '\n': '\\n', '\r': '\\r' };
  return `'${text.replace(/['\\\n\r]/g, (character) => escapes[character] ?? `\\${character}`)}'`;
}
