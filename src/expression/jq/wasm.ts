// Real jq, fenced in: bounded memory and output, nothing printed, and nothing kept from one run to the next.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { type Jq, type JqResult, loadJq } from 'jq-wasm';

type Import = (...args: number[]) => number;
type Imports = Record<string, Record<string, Import>>;

interface Memory {
  readonly buffer: ArrayBuffer;
}

/** Node has it, but its types come only with the DOM's. */
declare const WebAssembly: {
  compile(bytes: Uint8Array): Promise<object>;
  Instance: new (module: object, imports: Imports) => { exports: object };
  Memory: new () => Memory;
};

/** jq was stopped part-way. */
export class Trap extends Error {}

/** A WebAssembly memory never shrinks, so an instance that has grown past this is better replaced. */
const BLOATED_BYTES = 64 << 20;

let compiled: Promise<object> | undefined;

export class JqInstance {
  private jq!: Jq;
  private memory!: Memory;
  /** The memory as it was before the first run. Restoring it undoes a leak, a trap or an overrun of jq's stack. */
  private pristine!: Uint8Array;
  private readonly openFiles = new Set<number>();
  private closeFile!: Import;
  private written = 0;
  private trapped = false;

  private constructor(private readonly maxBytes: number) {}

  static async load(maxBytes: number): Promise<JqInstance> {
    compiled ??= readFile(createRequire(import.meta.url).resolve('jq-wasm/jq.wasm')).then(WebAssembly.compile);
    const module = await compiled;
    const self = new JqInstance(maxBytes);
    self.jq = await loadJq({
      instantiateWasm(imports: Imports, done: (instance: object, module: object) => void) {
        self.fence(imports);
        const instance = new WebAssembly.Instance(module, imports);
        self.memory = Object.values(instance.exports).find((item) => item instanceof WebAssembly.Memory) as Memory;
        done(instance, module);
      },
    });
    const bytes = new Uint8Array(self.memory.buffer);
    self.pristine = bytes.slice(0, endOfData(bytes));
    return self;
  }

  get isWorn(): boolean {
    return this.trapped || this.memory.buffer.byteLength > BLOATED_BYTES;
  }

  /** Runs `program` on each JSON value of `input`, so not at all on ''. Throws Trap. */
  run(program: string, input: string): JqResult {
    const { exitCode } = process;
    this.written = 0;
    try {
      return this.jq.raw(input, program, ['--compact-output', '--']);
    } catch (error) {
      this.trapped = true;
      throw error instanceof Trap ? error : new Trap('jq ran out of stack', { cause: error });
    } finally {
      process.exitCode = exitCode;
      for (const file of this.openFiles) this.closeFile(file);
      new Uint8Array(this.memory.buffer).set(this.pristine);
    }
  }

  private fence(imports: Imports): void {
    // The import names are minified; the functions behind them still have Emscripten's.
    const wrap = (name: string, around: (original: Import, ...args: number[]) => number): Import => {
      for (const table of Object.values(imports)) {
        for (const [key, original] of Object.entries(table)) {
          if (original.name !== name) continue;
          table[key] = (...args) => around(original, ...args);
          return table[key];
        }
      }
      throw new Error(`this build of jq-wasm does not import ${name}`);
    };
    const stop = (message: string): never => {
      throw new Trap(message);
    };
    const outOfMemory = () => stop('jq ran out of memory');
    wrap(
      '_emscripten_resize_heap',
      (resize, bytes) => (bytes >>> 0 <= this.maxBytes && resize(bytes)) || outOfMemory(),
    );
    wrap('__abort_js', outOfMemory);
    wrap('___assert_fail', () => stop('jq failed an internal check'));
    wrap('_fd_write', (write, file, pieces, count, lengthAt) => {
      const status = write(file, pieces, count, lengthAt);
      this.written += new DataView(this.memory.buffer).getUint32(lengthAt, true);
      return this.written > this.maxBytes ? outOfMemory() : status;
    });
    wrap('___syscall_openat', (open, ...args) => {
      const file = open(...args);
      if (file >= 0) this.openFiles.add(file);
      return file;
    });
    this.closeFile = wrap('_fd_close', (close, file) => (this.openFiles.delete(file) ? close(file) : 0));
  }
}

/** Past jq's static data, its stack and the little that start-up has allocated. */
function endOfData(memory: Uint8Array): number {
  const blank = Buffer.alloc(1 << 16);
  let end = memory.length;
  while (blank.equals(memory.subarray(end - blank.length, end))) end -= blank.length;
  return end;
}
