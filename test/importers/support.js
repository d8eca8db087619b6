import { parse } from 'yaml';
import { startGateway, tempFile, weir } from '../support/gateway.js';

/** Runs `weir import`, which must succeed, and gives the file that it printed, its API and its notes. */
export function imported(kind, document, ...flags) {
  const { status, stdout, stderr } = weir(['import', kind, tempFile('source', document), ...flags]);
  if (status !== 0) throw new Error(`weir import failed: ${stderr}`);
  return { file: tempFile('weir.yaml', stdout), text: stdout, api: parse(stdout).apis[0], notes: stderr };
}

export async function served(t, ...args) {
  const result = imported(...args);
  const gateway = await startGateway(t, result.file);
  const status = async (path, more) => (await gateway.call({ path, ...more })).status;
  return { ...result, call: gateway.call, status };
}

/** The same as `imported`, without the cost of a process. */
export async function convert(kind, value, options = {}) {
  const { importDocument } = await import('#weir/importers/import');
  const importer =
    kind === 'oci'
      ? (await import('#weir/importers/oci/deployment')).ociImporter(new Map(Object.entries(options)))
      : (await import('#weir/importers/openapi/document')).openApiImporter({ responseSchemas: true, ...options });
  const { config, notes } = importDocument({ value, locate: () => ({ line: 1, column: 1 }) }, 'source', importer, {});
  const [api] = JSON.parse(JSON.stringify(config)).apis;
  return { api, notes: notes.join('\n') };
}

export const withToken = (token) => ({ headers: { authorization: `Bearer ${token}` } });
