/** Reads `Name: value` lines. A line that is not one is reported, and left out. */
export function parseHeaderLines(text: string): { headers: [string, string][]; errors: string[] } {
  const headers: [string, string][] = [];
  const errors: string[] = [];
  for (const [index, line] of text.split('\n').entries()) {
    const [, name, value = ''] = /^\s*([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(line) ?? [];
    if (name) headers.push([name, value.trim()]);
    else if (line.trim()) errors.push(`Line ${index + 1} is not in the form "Name: value".`);
  }
  return { headers, errors };
}
