// The gateway's own secrets. There is no default for any of them.
import { createHmac, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type Database, StoreUnavailable } from '../store/database.js';
import { log } from '../telemetry/log.js';

export interface Keys {
  adminToken: string;
  masterKey: Buffer;
  previousMasterKeys: Buffer[];
  oidcClientSecret: string | undefined;
}

function generatedOnce(file: string, what: string, generate: () => string): string {
  if (!fs.existsSync(file)) {
    // Linked into place, so that a crash or a second gateway never finds half a key.
    const draft = `${file}.${randomBytes(6).toString('hex')}`;
    fs.writeFileSync(draft, `${generate()}\n`, { mode: 0o600, flush: true });
    try {
      fs.linkSync(draft, file);
      log.info({ file }, `generated ${what}`);
    } catch (error) {
      // Some mounted volumes have no hard links.
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') fs.renameSync(draft, file);
    }
    fs.rmSync(draft, { force: true });
  }
  const text = fs.readFileSync(file, 'utf8').trim();
  if (!text) throw new Error(`${file} is empty: restore it, or delete it to have a new one generated`);
  return text;
}

function keyBytes(text: string, name: string): Buffer {
  if (/^[\da-f]{64}$/i.test(text)) return Buffer.from(text, 'hex');
  if (/^[\w+/-]{43}=?$/.test(text)) return Buffer.from(text, 'base64');
  throw new Error(`${name} must be 32 bytes in hex or base64; make one with: openssl rand -hex 32`);
}

export function loadKeys(dataDir: string, sharedStore: boolean): Keys {
  const [token, master, previous = ''] = ['ADMIN_TOKEN', 'MASTER_KEY', 'MASTER_KEY_PREVIOUS'].map((name) =>
    process.env[`WEIR_${name}`]?.trim(),
  );
  if (sharedStore && !master) {
    throw new Error('with PostgreSQL every host needs the same WEIR_MASTER_KEY; make one with: openssl rand -hex 32');
  }
  const generated = (name: string, what: string) =>
    generatedOnce(path.join(dataDir, name), what, () => randomBytes(32).toString('hex'));
  return {
    adminToken: token || generated('admin-token', 'the admin token'),
    masterKey: keyBytes(master || generated('master-key', 'the master key'), 'WEIR_MASTER_KEY'),
    previousMasterKeys: previous
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((text) => keyBytes(text, 'WEIR_MASTER_KEY_PREVIOUS')),
    oidcClientSecret: process.env.WEIR_OIDC_CLIENT_SECRET?.trim(),
  };
}

/**
 * The key behind `context.userId`. It comes from the first master key and is then kept in the store, so that rotating
 * the master key changes nobody's id; the data dir has a copy for starts during an outage.
 */
export async function loadUserIdKey(database: Database, dataDir: string, masterKey: Buffer): Promise<string> {
  const copy = path.join(dataDir, 'user-id-key');
  const derived = createHmac('sha256', masterKey).update('context.userId').digest('hex');
  try {
    await database.query("INSERT INTO settings (name, value) VALUES ('user_id_key', ?) ON CONFLICT DO NOTHING", [
      derived,
    ]);
    const [{ value } = { value: derived }] = await database.query<{ value: string }>(
      "SELECT value FROM settings WHERE name = 'user_id_key'",
    );
    if (value !== derived) fs.writeFileSync(copy, value, { mode: 0o600 });
    return value;
  } catch (error) {
    if (!(error instanceof StoreUnavailable)) throw error;
    return fs.existsSync(copy) ? fs.readFileSync(copy, 'utf8') : derived;
  }
}
