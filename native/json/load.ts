// Instances of the indexer that scripts/build-json.mjs compiles from assembly/.
import { readFileSync } from 'node:fs';

/** Every argument and result but a decimal, `style`, `hard`, `value`, `length` and `maxDepth` is an address in `memory`. */
export interface Indexer {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  index(start: number, end: number, tape: number, limit: number, maxDepth: number): number;
  copy(from: number, length: number, out: number): number;
  members(first: number, end: number, out: number, style: number): number;
  tidy(entry: number, out: number, style: number): number;
  columns(first: number, end: number, block: number, out: number, limit: number, style: number, hard: number): number;
  decimal(start: number, end: number): number;
  number(value: number, out: number): number;
  needsNoEscape(start: number, end: number): number;
}

// Node's type files leave WebAssembly to the DOM's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Indexer };
};

const compiled = new WebAssembly.Module(readFileSync(new URL('json.wasm', import.meta.url)));

export const newIndexer = (): Indexer => new WebAssembly.Instance(compiled).exports;
