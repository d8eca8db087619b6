/** The value of a JSON text, or undefined. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Lays a JSON text out without re-writing any value, so big integers and key order show as they were sent. */
export function indentJson(text: string): string | undefined {
  if (parseJson(text) === undefined) return undefined;
  let depth = 0;
  // Deeper levels share one indent, or the result could be quadratic in the input.
  const newLine = () => `\n${'  '.repeat(Math.min(depth, 20))}`;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\{\s*\}|\[\s*\]|[{}[\],:]|\s+/g, (token) => {
    if (token === '{' || token === '[') {
      depth++;
      return token + newLine();
    }
    if (token === '}' || token === ']') {
      depth--;
      return newLine() + token;
    }
    if (token === ',') return token + newLine();
    return token === ':' ? ': ' : token.trim();
  });
}
