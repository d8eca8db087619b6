import { isUtf8 } from 'node:buffer';

const isContinuation = (byte = 0) => (byte & 0xc0) === 0x80;

/** Whether the chunks are valid UTF-8 end to end, without joining them. A character may span two or more. */
export function areUtf8(chunks: readonly Buffer[]): boolean {
  if (chunks.length === 1) return isUtf8(chunks[0] as Buffer);
  // The last character of the chunks so far, which the next one may go on with.
  let last: number[] = [];
  for (const chunk of chunks) {
    let start = 0;
    while (last.length <= 4 && isContinuation(chunk[start])) last.push(chunk[start++] as number);
    if (start === chunk.length) continue;
    let end = chunk.length;
    if ((chunk[end - 1] as number) >= 0x80) {
      do end--;
      while (end > start && end > chunk.length - 4 && isContinuation(chunk[end]));
    }
    if (last.length > 0 && !isUtf8(Uint8Array.from(last))) return false;
    if (!isUtf8(start === 0 && end === chunk.length ? chunk : chunk.subarray(start, end))) return false;
    last = end === chunk.length ? [] : [...chunk.subarray(end)];
  }
  return last.length === 0 || isUtf8(Uint8Array.from(last));
}
