// The configuration file of `weir serve FILE`, followed as it changes.
import fs from 'node:fs';
import { formatPath } from '../config/fault.js';
import type { Limits } from '../config/limits.js';
import { messageOf } from '../http/problem.js';
import { type CheckedFile, checkFile } from '../offline/check-file.js';
import { log } from '../telemetry/log.js';

// Polling sees every way of changing a file, a ConfigMap's symlink swap and network mounts included.
const POLL_MS = 200;

function fingerprint(file: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = fs.statSync(file);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return 'unreadable';
  }
}

export class ServedFile {
  valid = true;
  readonly reloads = { ok: 0, failed: 0 };
  current: CheckedFile & { revision: number };
  private secretFiles: string[] = [];
  private loaded = '';
  private timer: NodeJS.Timeout | undefined;
  private apply: (() => Promise<void>) | undefined;

  /** Throws if the file has faults. */
  constructor(
    private readonly file: string,
    private readonly limits: Limits,
  ) {
    this.current = this.load(1);
  }

  follow(apply: () => Promise<void>): void {
    this.apply = apply;
    let previous = this.loaded;
    this.timer = setInterval(() => {
      const now = this.fingerprints();
      // The first half of a YAML file may be valid too, so it must have stopped changing.
      if (now !== this.loaded && now === previous) this.reload();
      previous = now;
    }, POLL_MS);
  }

  async reload(): Promise<void> {
    if (!this.apply) return;
    try {
      this.current = this.load(this.current.revision + 1);
      await this.apply();
      this.valid = true;
      this.reloads.ok++;
      log.info({ file: this.file, revision: this.current.revision }, 'reloaded the configuration');
    } catch (error) {
      this.valid = false;
      this.reloads.failed++;
      log.error(
        { faults: messageOf(error).split('\n').slice(0, 50) },
        'the file has faults; the last good configuration is still serving',
      );
    }
  }

  close(): void {
    clearInterval(this.timer);
    this.apply = undefined;
  }

  private fingerprints(): string {
    return [this.file, ...this.secretFiles].map(fingerprint).join();
  }

  private load(revision: number) {
    const own = fingerprint(this.file);
    const secretFiles = new Set<string>();
    let checked: CheckedFile;
    try {
      checked = checkFile(this.file, this.limits, (file) => secretFiles.add(file));
    } finally {
      // After a failure too: the fault may be a secret's file that is yet to be written.
      this.secretFiles = [...secretFiles];
      this.loaded = [own, ...this.secretFiles.map(fingerprint)].join();
    }
    if (checked.warnings.length) {
      const warnings = checked.warnings.slice(0, 20).map((fault) => `${formatPath(fault.path)}: ${fault.message}`);
      log.warn({ warnings }, 'the configuration has warnings; `weir check` lists them all');
    }
    return { ...checked, revision };
  }
}
