// A journal is a folder per shard with a file per batch. docs/internals.md describes the format.
import path from 'node:path';
import { crc32 } from 'node:zlib';
import type { Batch, Bucket, Charge, OldCharge, Spend, TermsRow } from '../../store/counter-store.js';
import type { NamedTerms } from '../terms.js';

const VERSION = 2;

export const HEADER = `weir-journal ${VERSION}\n`;

type Entry = ['terms', ...TermsRow, number] | ['usage', ...Charge] | ['spend', ...Spend] | ['charge', ...OldCharge];

export const journalRoot = (dataDir: string): string => path.resolve(dataDir, 'journal');

export const segmentName = (sequence: number): string => `${sequence}.log`;

/** NaN for a file that is not a segment. */
export const sequenceOf = (name: string): number => Number(/^(\d+)\.log$/.exec(name)?.[1]);

// A key is the text of an entry up to its units, made once so that writing a record is only joining strings.
export const chargeKey = (bucket: Bucket): string => JSON.stringify(['usage', ...bucket]).slice(0, -1);

export const termsKey = ({ id, body }: NamedTerms): string => JSON.stringify(['terms', id, body]).slice(0, -1);

export const spendKey = (counter: string, ends: number): string =>
  JSON.stringify(['spend', counter, ends]).slice(0, -1);

export interface Total {
  readonly key: string;
  units: number;
}

export function encodeEntries(totals: Iterable<Total>): string {
  let text = '';
  for (const { key, units } of totals) text += `${text ? ',' : ''}${key},${units}]`;
  return `[${text}]`;
}

export const encodeRecord = (entries: string): string => `${crc32(entries)} ${entries}\n`;

/** `entries` names each key once. */
export function toBatch(sequence: number, entries: string): Batch {
  const batch: Batch = { sequence, terms: [], charges: [], oldCharges: [], spends: [] };
  for (const entry of JSON.parse(entries) as Entry[]) {
    if (entry[0] === 'usage') batch.charges.push(entry.slice(1) as Charge);
    else if (entry[0] === 'terms') batch.terms.push([entry[1], entry[2]]);
    else if (entry[0] === 'charge') batch.oldCharges.push(entry.slice(1) as OldCharge);
    else batch.spends.push(entry.slice(1) as Spend);
  }
  return batch;
}

export function addUnits(total: Total, units: number): void {
  total.units = Math.min(total.units + units, Number.MAX_SAFE_INTEGER);
}

/** Sums a segment's records. `damaged` counts those that are cut short or fail their checksum. */
export function decodeSegment(sequence: number, text: string): { batch: Batch; damaged: number } {
  const version = Number(/^weir-journal (\d+)\n/.exec(text)?.[1]);
  if (version > VERSION) throw new Error(`it has format ${version}, written by a newer release of Weir`);
  const totals = new Map<string, Total>();
  let damaged = 0;
  for (const line of text.slice(version ? HEADER.length : 0).split('\n')) {
    if (line === '') continue;
    const entries = line.slice(line.indexOf(' ') + 1);
    if (!entries || encodeRecord(entries) !== `${line}\n`) {
      damaged++;
      continue;
    }
    for (const entry of JSON.parse(entries) as Entry[]) {
      const key = JSON.stringify(entry.slice(0, -1)).slice(0, -1);
      const total = totals.get(key) ?? { key, units: 0 };
      totals.set(key, total);
      addUnits(total, entry.at(-1) as number);
    }
  }
  return { batch: toBatch(sequence, encodeEntries(totals.values())), damaged };
}
