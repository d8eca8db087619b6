// The files that a document refers to. Only those inside its own folder are read, and nothing is fetched.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { $RefParser } from '@apidevtools/json-schema-ref-parser';
import { readDocument } from '../../config/load.js';
import { messageOf } from '../../http/problem.js';

/** By name within the folder: each file's content, or why it was not read. */
export type Files = ReadonlyMap<string, { value: unknown } | { fault: string }>;

const isInside = (folder: string, file: string) => !/^\.\.(\/|$)/.test(path.relative(folder, file));

function* referrers(value: unknown, seen = new Set<unknown>()): Generator<{ $ref: string }> {
  if (typeof value !== 'object' || value === null || seen.has(value)) return;
  seen.add(value);
  if ('$ref' in value && typeof value.$ref === 'string') yield value as { $ref: string };
  for (const member of Object.values(value)) yield* referrers(member, seen);
}

/** The resolver gives up on a whole document for one `$ref` that is no URL, so such a one is made to lead nowhere. */
function withSoundReferences(value: object): object {
  for (const referrer of referrers(value)) {
    try {
      decodeURIComponent(new URL(referrer.$ref.split('#')[0] as string, 'file:///').href);
    } catch {
      referrer.$ref = `#/${encodeURIComponent(referrer.$ref)}`;
    }
  }
  return value;
}

function read(folder: string, name: string): { value: unknown } | { fault: string } {
  const file = path.join(folder, name);
  const outside = { fault: "it is outside the document's folder" };
  if (!isInside(folder, file)) return outside;
  if (!fs.existsSync(file)) return { fault: 'there is no such file' };
  // A link may lead out of the folder, and a pipe would never end.
  if (!isInside(fs.realpathSync(folder), fs.realpathSync(file))) return outside;
  if (!fs.statSync(file).isFile()) return { fault: 'it is not a file' };
  try {
    return { value: readDocument(file).value };
  } catch (error) {
    return { fault: messageOf(error).split('\n')[0] as string };
  }
}

/** Also rewrites every `$ref`, in `document` too, to name its file from the folder, or no file for the document itself. */
export async function readReferredFiles(file: string, document: unknown): Promise<Files> {
  const folder = path.dirname(path.resolve(file));
  const own = path.basename(file);
  const files = new Map<string, { value: unknown } | { fault: string }>();
  const nameAt = (url: string, from: string) => {
    try {
      return path.relative(folder, fileURLToPath(new URL(url, pathToFileURL(path.join(folder, from)))));
    } catch {
      // Not a file of this machine.
      return undefined;
    }
  };
  const load = ({ url }: { url: string }) => {
    const name = nameAt(url, own);
    if (name === undefined || name === own) return {};
    const content = files.get(name) ?? read(folder, name);
    files.set(name, content);
    return 'value' in content && typeof content.value === 'object' ? withSoundReferences(content.value ?? {}) : {};
  };
  if (typeof document !== 'object' || document === null) return files;
  await $RefParser.resolve(pathToFileURL(path.resolve(file)).href, withSoundReferences(document), {
    resolve: { file: false, http: false, inFolder: { order: 1, canRead: true, read: load } },
    parse: { loaded: { order: 1, canParse: true, allowEmpty: true, parse: ({ data }: { data: unknown }) => data } },
  });
  for (const [from, content] of [[own, { value: document }] as const, ...files]) {
    for (const referrer of referrers('value' in content ? content.value : undefined)) {
      const [, url = '', pointer = ''] = /^([^#]*)(.*)$/s.exec(referrer.$ref) ?? [];
      const name = nameAt(url, from);
      if (name !== undefined) referrer.$ref = (name === own ? '' : name) + pointer;
    }
  }
  return files;
}
