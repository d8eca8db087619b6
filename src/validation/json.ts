const [QUOTE, BACKSLASH, COLON] = [0x22, 0x5c, 0x3a];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The number of object members written in the text, or -1 if it nests deeper than `maxDepth`. */
function membersWritten(text: string, maxDepth: number): number {
  let members = 0;
  let depth = 0;
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) quoted = !quoted;
    else if (quoted) i += code === BACKSLASH ? 1 : 0;
    else if (code === COLON) members++;
    else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
    else if ((code === OPEN_ARRAY || code === OPEN_OBJECT) && ++depth > maxDepth) return -1;
  }
  return members;
}

function membersKept(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const children: unknown[] = Array.isArray(value) ? value : Object.values(value);
  let members = children === value ? 0 : children.length;
  for (const child of children) members += membersKept(child);
  return members;
}

/** Parses a body in order to check it, or says why it cannot be checked. */
export function readJson(text: string, maxDepth: number): { value: unknown } | { fault: string } {
  const members = membersWritten(text, maxDepth);
  if (members < 0) return { fault: `is nested more than ${maxDepth} levels deep` };
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return { fault: 'is not valid JSON' };
  }
  // The text goes on as it came, and its next reader might take the value that was not checked.
  return membersKept(value) === members ? { value } : { fault: 'has an object with a repeated key' };
}
