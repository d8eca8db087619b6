// The bytes of a batch. For texts this short, a loop costs less than a call into Buffer's native code.

const DIGITS = new Int8Array(128).fill(-1);
for (const [value, digit] of [...'0123456789abcdef'].entries()) DIGITS[digit.charCodeAt(0)] = value;
const DASH = 45;
/** Where each byte of a UUID starts in its text. */
const PAIRS = Uint8Array.of(0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34);

/** A buffer that grows, and is used again once `length` is set to 0. */
export class Section {
  bytes = Buffer.allocUnsafeSlow(4096);
  length = 0;

  get written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow((this.length + more) * 2);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  /** In base 128, the lowest digit first. It takes up to eight bytes, which the caller has reserved. */
  number(value: number): void {
    let rest = value;
    while (rest > 127) {
      this.bytes[this.length++] = (rest & 127) | 128;
      rest = Math.floor(rest / 128);
    }
    this.bytes[this.length++] = rest;
  }

  /** The start of a text whose characters are single bytes. */
  text(text: string, length: number): void {
    this.reserve(length);
    const { bytes, length: start } = this;
    for (let i = 0; i < length; i++) bytes[start + i] = text.charCodeAt(i);
    this.length += length;
  }

  /** Writes nothing, and gives false, unless the text is a UUID in lower case. */
  uuid(text: string): boolean {
    if (text.length !== 36) return false;
    for (let at = 8; at < 24; at += 5) if (text.charCodeAt(at) !== DASH) return false;
    this.reserve(16);
    const { bytes, length: start } = this;
    for (let i = 0; i < 16; i++) {
      const at = PAIRS[i] as number;
      const byte = ((DIGITS[text.charCodeAt(at)] ?? -1) << 4) | (DIGITS[text.charCodeAt(at + 1)] ?? -1);
      if (byte < 0) return false;
      bytes[start + i] = byte;
    }
    this.length += 16;
    return true;
  }
}

export const uuidAt = (hex: string, at: number): string =>
  `${hex.slice(at, at + 8)}-${hex.slice(at + 8, at + 12)}-${hex.slice(at + 12, at + 16)}-${hex.slice(at + 16, at + 20)}-${hex.slice(at + 20, at + 32)}`;

/** Each section after its length, in four bytes. */
export function framed(sections: readonly Buffer[]): Buffer {
  return Buffer.concat(
    sections.flatMap((section) => {
      const length = Buffer.alloc(4);
      length.writeUInt32LE(section.length);
      return [length, section];
    }),
  );
}

/** Reads what `framed` wrote. */
export function sectionsOf(bytes: Buffer): { next(): Buffer; rest(): Buffer } {
  let end = 0;
  return {
    next() {
      const start = end + 4;
      end = start + bytes.readUInt32LE(end);
      return bytes.subarray(start, end);
    },
    rest: () => bytes.subarray(end),
  };
}
