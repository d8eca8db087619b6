// Where the API is served today, which becomes its backend.
import type { Field } from '../source.js';

export interface Server {
  /** Undefined if the document gives only a path. */
  origin: string | undefined;
  /** With no slash at the end. */
  path: string;
}

export function serverAt(url: string): Server {
  const [, scheme = 'https:', host, path = ''] = /^(?:(https?:)?(\/\/[^/]+))?(.*)$/is.exec(url.trim()) ?? [];
  return { origin: host && scheme + host, path: path.replace(/^(?:\.?\/)?/, '/').replace(/\/+$/, '') };
}

/** OpenAPI 3: the first server that has a host, with each variable at its default. */
export function listedServer(servers: Field): Server | undefined {
  const listed = servers.items().map((field) => {
    const written = String(field.get('url').peek() ?? '');
    const url = written.replace(/\{([^{}]+)\}/g, (whole, name) => {
      return field.get('variables').get(name).get('default').text() ?? whole;
    });
    return { field, server: serverAt(url) };
  });
  const chosen = listed.find(({ server }) => server.origin) ?? listed[0];
  chosen?.field.get('url').take();
  for (const other of listed) if (other !== chosen) other.field.drop('not carried over: only one server is used');
  return chosen?.server;
}

/** Swagger 2. */
export function swaggerServer(root: Field): Server {
  const host = root.get('host').text();
  const schemes = root.get('schemes').texts();
  const scheme = schemes.includes('http') && !schemes.includes('https') ? 'http' : 'https';
  return { origin: host && `${scheme}://${host}`, path: serverAt(root.get('basePath').text() ?? '').path };
}
