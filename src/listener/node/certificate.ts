import fs from 'node:fs/promises';
import { messageOf } from '../../http/problem.js';
import { log } from '../../telemetry/log.js';
import type { Certificate } from '../listener.js';

// Reading by path sees every way of changing a file, a Secret's symlink swap included.
const POLL_MS = 1000;

/** Calls `use` with each new pair in the `files`, which throws if they do not belong together. Gives a way to stop. */
export async function followCertificate(
  files: Certificate,
  first: Certificate,
  use: (renewed: Certificate) => void,
): Promise<() => void> {
  let current = first;
  let lastFault = '';
  let reported = '';
  const look = async () => {
    try {
      const [cert, key] = await Promise.all([fs.readFile(files.cert, 'utf8'), fs.readFile(files.key, 'utf8')]);
      if (cert !== current.cert || key !== current.key) {
        if (!cert.trim() || !key.trim()) throw new Error('a file is empty');
        use({ cert, key });
        current = { cert, key };
        log.info({ file: files.cert }, 'serving a renewed certificate');
      }
      lastFault = reported = '';
    } catch (error) {
      const reason = messageOf(error);
      // The two files are seldom written in the same instant, so only a fault that lasts is one.
      if (reason === lastFault && reason !== reported) {
        reported = reason;
        log.error({ reason }, '--tls-cert and --tls-key cannot be used; the last good certificate is still serving');
      }
      lastFault = reason;
    }
  };
  // A worker that replaces another is started with the pair that the supervisor read.
  await look();
  const timer = setInterval(look, POLL_MS).unref();
  return () => clearInterval(timer);
}
