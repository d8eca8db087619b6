import path from 'node:path';
import { defineConfig, type Plugin } from 'vite';
import { z } from 'zod';
import { document } from '../src/config/schema/document.js';

const root = import.meta.dirname;

/** Forms are drawn from the configuration's own schema, so a new field and its description need no second edit. */
const configSchema: Plugin = {
  name: 'config-schema',
  resolveId: (id) => (id === 'virtual:config-schema' ? `\0${id}` : undefined),
  load: (id) =>
    id === '\0virtual:config-schema' ? `export default ${JSON.stringify(z.toJSONSchema(document).$defs)}` : undefined,
};

export default defineConfig({
  root,
  base: './',
  plugins: [configSchema],
  build: {
    outDir: path.join(root, '../dist/web'),
    emptyOutDir: true,
    // The first releases with light-dark(), on which both themes rest.
    target: ['chrome123', 'firefox120', 'safari17.5'],
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    license: { fileName: 'LICENSES.md' },
    rolldownOptions: {
      input: ['console.html', 'portal.html'].map((page) => path.join(root, page)),
      checks: { moduleLevelDirective: false, pluginTimings: false },
    },
  },
});
