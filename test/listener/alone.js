import { openListener } from '#weir/listener/open';
import { tempDir } from '../support/gateway.js';

/** For a fixture, which runs outside tap: a listener of the kind that its first argument names. */
export const openAlone = (onRequest) =>
  openListener({
    kind: process.argv[2],
    host: '127.0.0.1',
    port: 0,
    headerBytes: 32 << 10,
    messageBytes: 1 << 20,
    cacheDir: tempDir(),
    onRequest,
  });
