// Lays out JSON that has been written compactly, so that its long numbers stay as they are.
import { type Budget, spend } from '../../../expression.js';

const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
/** A square bracket differs from its brace in this bit. */
const BRACE_BIT = 0x20;
const OPENING = 0x7b;
const CLOSING = 0x7d;

/** `indent` is ASCII. */
export function indented(json: Buffer, indent: string, budget: Budget): Buffer {
  spend(budget, 60 + (json.length >> 1));
  const unit = Buffer.from(indent);
  let out = Buffer.alloc(json.length * 2);
  let end = 0;
  let depth = 0;
  for (let at = 0; at < json.length; at++) {
    // Room for all the rest as it is, and for one more line.
    const needed = end + json.length - at + (depth + 1) * unit.length + 2;
    if (needed > out.length) {
      spend(budget, needed >> 2);
      out = Buffer.concat([out.subarray(0, end)], needed * 2);
    }
    const byte = json[at] as number;
    const closes = (byte | BRACE_BIT) === CLOSING;
    if (closes) end = newLine(out, end, unit, --depth);
    out[end++] = byte;
    if (byte === QUOTE) {
      do {
        out[end++] = json[++at] as number;
        if (json[at] === BACKSLASH) out[end++] = json[++at] as number;
        else if (json[at] === QUOTE) break;
      } while (at < json.length);
    } else if (byte === COLON) out[end++] = SPACE;
    else if (byte === COMMA) end = newLine(out, end, unit, depth);
    else if ((byte | BRACE_BIT) === OPENING) {
      if (json[at + 1] === byte + 2) out[end++] = json[++at] as number;
      else end = newLine(out, end, unit, ++depth);
    }
  }
  return out.subarray(0, end);
}

function newLine(out: Buffer, start: number, unit: Buffer, depth: number): number {
  let end = start;
  out[end++] = NEWLINE;
  for (let level = 0; level < depth; level++) {
    for (let i = 0; i < unit.length; i++) out[end++] = unit[i] as number;
  }
  return end;
}
