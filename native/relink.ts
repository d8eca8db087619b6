// The Linux builds ask for glibc 2.38 only because of three `__isoc23_*` symbols. Their plain forms, which older
// versions have, differ in not reading a "0b" prefix, so a copy that names those loads on glibc 2.36.

const PREFIX = '__isoc23_';
const RENAMED = new Set(['sscanf', 'strtol', 'strtoul'].map((name) => PREFIX + name));
const NEW_VERSION = 'GLIBC_2.38';

const SHT_DYNSYM = 11;
const SHT_GNU_VERNEED = 0x6ffffffe;
const SHT_GNU_VERSYM = 0x6fffffff;
const SYMBOL_BYTES = 24;
const ANY_VERSION = 1;
const VER_FLG_WEAK = 2;

interface Section {
  type: number;
  offset: number;
  size: number;
  link: number;
  info: number;
}

function readSections(elf: Buffer): Section[] {
  const table = Number(elf.readBigUInt64LE(0x28));
  return Array.from({ length: elf.readUInt16LE(0x3c) }, (_, index) => {
    const at = table + index * elf.readUInt16LE(0x3a);
    return {
      type: elf.readUInt32LE(at + 4),
      offset: Number(elf.readBigUInt64LE(at + 24)),
      size: Number(elf.readBigUInt64LE(at + 32)),
      link: elf.readUInt32LE(at + 40),
      info: elf.readUInt32LE(at + 44),
    };
  });
}

/** A copy of a 64-bit little-endian ELF library that no longer needs glibc 2.38. No code is changed. */
export function relink(original: Buffer): Buffer {
  const elf = Buffer.from(original);
  const sections = readSections(elf);
  const [symbols, versions, needs] = [SHT_DYNSYM, SHT_GNU_VERSYM, SHT_GNU_VERNEED].map((type) =>
    sections.find((section) => section.type === type),
  );
  const strings = symbols && sections[symbols.link];
  if (!symbols || !versions || !needs || !strings) throw new Error('the file has no versioned dynamic symbols');
  const nameAt = (field: number) => {
    const start = strings.offset + elf.readUInt32LE(field);
    return elf.toString('latin1', start, elf.indexOf(0, start));
  };

  for (let index = 0; index < symbols.size / SYMBOL_BYTES; index++) {
    const symbol = symbols.offset + index * SYMBOL_BYTES;
    if (!RENAMED.has(nameAt(symbol))) continue;
    elf.writeUInt32LE(elf.readUInt32LE(symbol) + PREFIX.length, symbol);
    elf.writeUInt16LE(ANY_VERSION, versions.offset + index * 2);
  }

  // A linked list of libraries, each with a linked list of the versions needed from it.
  for (let library = needs.offset, left = needs.info; left > 0; left--) {
    let version = library + elf.readUInt32LE(library + 8);
    for (let count = elf.readUInt16LE(library + 2); count > 0; count--) {
      if (nameAt(version + 8) === NEW_VERSION) elf.writeUInt16LE(VER_FLG_WEAK, version + 4);
      version += elf.readUInt32LE(version + 12);
    }
    library += elf.readUInt32LE(library + 12);
  }
  return elf;
}
