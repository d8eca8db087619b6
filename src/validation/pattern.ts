/** Throws a SyntaxError if the source is not a regular expression. */
export function compilePattern(source: string): { test(text: string): boolean } {
  try {
    return new RegExp(source, 'u');
  } catch {
    // OpenAPI documents often escape characters, such as `\-` or `\_`, that Unicode mode does not let them.
    return new RegExp(source);
  }
}
