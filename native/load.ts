// Finds a uWebSockets.js binary that loads here: the official one, the npm build, or a relinked copy of that.
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as Library from '@btc-vision/uwebsockets.js';
import { relinkedCopy } from './relinked-copy.js';
import { noteSteps } from './turn-order.js';

export type Uws = typeof Library & { _cfg(setting: string): void };

export interface LoadedUws {
  uws: Uws;
  /** Where the binary came from. */
  origin: string;
}

const OFFICIAL = 'uWebSockets.js';
const NPM_BUILD = '@btc-vision/uwebsockets.js';
const BINARY = `uws_${process.platform}_${process.arch}_${process.versions.modules}.node`;

const require = createRequire(import.meta.url);
let loaded: LoadedUws | undefined;

/** Throws an Error that says why each source failed. The first call's `headerBytes` holds for the whole process. */
export function loadUws({ cacheDir, headerBytes }: { cacheDir: string; headerBytes: number }): LoadedUws {
  if (loaded) return loaded;
  // Read once, as the binary loads.
  process.env.UWS_HTTP_MAX_HEADERS_SIZE = String(headerBytes);
  const npmBinary = () => path.join(path.dirname(require.resolve(NPM_BUILD)), BINARY);
  const sources: [origin: string, find: () => string][] = [
    [`the official ${OFFICIAL} package`, () => OFFICIAL],
    [NPM_BUILD, npmBinary],
    [`a relinked copy of ${NPM_BUILD}`, () => relinkedCopy(npmBinary(), cacheDir)],
  ];
  const failures: string[] = [];
  const putNodeFirst = noteSteps();
  for (const [origin, find] of sources) {
    try {
      const uws: Uws = require(find());
      putNodeFirst();
      // Leaves out the header that names the library.
      uws._cfg('silent');
      loaded = { uws, origin };
      return loaded;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      failures.push(`${origin}: ${code === 'MODULE_NOT_FOUND' ? 'not installed for this platform' : message}`);
    }
  }
  throw new Error(`uWebSockets.js does not load (${failures.join('; ')})`);
}
