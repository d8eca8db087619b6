import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../http/problem.js';
import { logSparingly } from '../../telemetry/log.js';
import { journalErrors } from '../instruments.js';
import { encodeEntries, encodeRecord, HEADER, journalRoot, segmentName, type Total } from './format.js';
import { lockJournal } from './lock.js';

/** A segment past this size is replaced by its sums, so an outage of any length fills no disk. */
const COMPACT_BYTES = 1 << 20;

/** One shard's journal. No method throws: a failure is reported, and usage goes on being counted in memory. */
export class JournalWriter {
  readonly #folder: string;
  #unlock: (() => void) | undefined;
  #descriptor: number | undefined;
  #bytes = 0;
  #compactAt = COMPACT_BYTES;
  /** A write failed, so the open segment lacks something and must be written afresh. */
  #behind = false;
  #syncing = false;

  constructor(dataDir: string, shard: string) {
    this.#folder = path.join(journalRoot(dataDir), shard);
    this.#attempt(() => this.#makeFolder());
  }

  get needsRewrite(): boolean {
    return this.#behind || this.#bytes > this.#compactAt;
  }

  /** False if it could not be written. */
  append(sequence: number, totals: Iterable<Total>): boolean {
    if (this.#behind) return false;
    this.#behind = !this.#attempt(() => {
      let text = encodeRecord(encodeEntries(totals));
      if (this.#descriptor === undefined) {
        this.#makeFolder();
        this.#descriptor = fs.openSync(this.#file(sequence), 'a', 0o600);
        text = HEADER + text;
      }
      const written = fs.writeSync(this.#descriptor, text);
      if (written < Buffer.byteLength(text)) throw new Error('ENOSPC: the disk took only part of a record');
      this.#bytes += written;
    });
    return !this.#behind;
  }

  /** Replaces the open segment, atomically, with one record of `totals`. False if that failed. */
  rewrite(sequence: number, totals: Iterable<Total>): boolean {
    this.endSegment();
    const bytes = this.replace(sequence, totals);
    this.#behind =
      bytes === 0 ||
      !this.#attempt(() => {
        this.#descriptor = fs.openSync(this.#file(sequence), 'a');
      });
    this.#bytes = bytes;
    this.#compactAt = COMPACT_BYTES + 2 * bytes;
    return bytes > 0;
  }

  /** The same for a segment that has ended. Gives its size, or zero. */
  replace(sequence: number, totals: Iterable<Total>): number {
    const draft = path.join(this.#folder, 'draft');
    const text = HEADER + encodeRecord(encodeEntries(totals));
    const written = this.#attempt(() => {
      this.#makeFolder();
      fs.writeFileSync(draft, text, { mode: 0o600 });
      fs.renameSync(draft, this.#file(sequence));
    });
    return written ? text.length : 0;
  }

  endSegment(): void {
    const descriptor = this.#descriptor;
    if (descriptor !== undefined) this.#attempt(() => fs.closeSync(descriptor));
    this.#descriptor = undefined;
    this.#bytes = 0;
    this.#compactAt = COMPACT_BYTES;
    this.#behind = false;
  }

  remove(sequence: number): void {
    this.#attempt(() => fs.rmSync(this.#file(sequence), { force: true }));
  }

  /** Puts the segments on the disk itself, off the event loop, so that they outlast a power cut. */
  async sync(sequences: readonly number[]): Promise<void> {
    if (this.#syncing) return;
    this.#syncing = true;
    for (const name of [...sequences.map((sequence) => this.#file(sequence)), this.#folder]) {
      const file = await fs.promises.open(name).catch(() => undefined);
      await file
        ?.sync()
        .finally(() => file.close())
        .catch((error) => this.#report(error));
    }
    this.#syncing = false;
  }

  /** Leaves the folder for settlement to replay and remove. */
  close(): void {
    this.endSegment();
    this.#unlock?.();
    this.#unlock = undefined;
  }

  #file(sequence: number): string {
    return path.join(this.#folder, segmentName(sequence));
  }

  /** The folder gets its name only once it is locked, or it could be taken for a dead worker's. */
  #makeFolder(): void {
    if (fs.existsSync(this.#folder)) return;
    const draft = `${this.#folder}.new`;
    fs.mkdirSync(draft, { recursive: true, mode: 0o700 });
    this.close();
    this.#unlock = lockJournal(draft);
    fs.renameSync(draft, this.#folder);
  }

  #attempt(action: () => void): boolean {
    try {
      action();
      return true;
    } catch (error) {
      this.#report(error);
      return false;
    }
  }

  #report(error: unknown): void {
    journalErrors.inc();
    const fields = { folder: this.#folder, reason: messageOf(error) };
    logSparingly('error', 'journal', fields, 'cannot write the usage journal; a crash now would lose unflushed usage');
  }
}
