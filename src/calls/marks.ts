// A batch carries a 32-bit hash of each request id, client, API and status in it. The store looks for those four bytes,
// so a search opens only batches that may match, and recording a call updates no index.
import { isError } from './entry.js';

/** FNV-1a. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

export function marksOf(texts: readonly string[]): Buffer {
  const marks = Buffer.alloc(texts.length * 4);
  for (const [i, text] of texts.entries()) marks.writeInt32LE(hashOf(text), i * 4);
  return marks;
}

export const apiTag = (api: string) => `api ${api}`;
export const clientTag = (client: string) => `client ${client}`;
/** A busy client is in every batch, and so is somebody's error. This tells which batches have one of its own. */
export const clientErrorTag = (client: string) => `error of ${client}`;
export const statusTag = (status: string) => `status ${status}`;

/** Each value of the `status` filter that takes in this status. */
export const statusNames = (status: number): string[] => [
  String(status),
  `${Math.floor(status / 100)}xx`,
  ...(isError(status) ? ['errors'] : []),
];
