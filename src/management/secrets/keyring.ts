import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const IV_BYTES = 12;
const TAG_BYTES = 16;

// Other things are keyed from the master key too, so each use derives a key of its own.
const derive = (master: Buffer, purpose: string, bytes: number) =>
  Buffer.from(hkdfSync('sha256', master, '', `weir ${purpose}`, bytes));
const idOf = (master: Buffer) => derive(master, 'key id', 8).toString('hex');

/** AES-256-GCM under the master key, and under earlier ones for reading. */
export class Keyring {
  /** Names the key that `seal` uses, and says nothing about it. */
  readonly keyId: string;
  readonly #keys: Map<string, Buffer>;

  constructor(current: Buffer, previous: readonly Buffer[]) {
    this.keyId = idOf(current);
    this.#keys = new Map([current, ...previous].map((key) => [idOf(key), derive(key, 'stored secrets', 32)]));
  }

  /** `context` is authenticated with the text, so that it cannot be opened anywhere else. */
  seal(text: string, context: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#key(this.keyId), iv).setAAD(Buffer.from(context));
    return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64');
  }

  open(keyId: string, sealed: string, context: string): string {
    const key = this.#key(keyId);
    const bytes = Buffer.from(sealed, 'base64');
    try {
      const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
      decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      throw new Error('a stored secret cannot be decrypted: its row was damaged or edited outside Weir');
    }
  }

  #key(keyId: string): Buffer {
    const key = this.#keys.get(keyId);
    if (key) return key;
    throw new Error(
      'the store holds secrets encrypted under another master key; set WEIR_MASTER_KEY to that key, ' +
        'or WEIR_MASTER_KEY_PREVIOUS to move from it to the present one',
    );
  }
}
