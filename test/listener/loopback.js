// Apart from support.js, so that a fixture can use it without loading tap.
import { openListener } from '#weir/listener/open';
import { tempDir } from '../support/gateway.js';

const defaults = { host: '127.0.0.1', port: 0, headerBytes: 32 << 10, messageBytes: 1 << 20, cacheDir: tempDir() };

export const openOnLoopback = (options) => openListener({ ...defaults, ...options });
