// Gathers `response.events` as a stream goes by, in bounded memory.
import { type Transform, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import { actualCoding, CODECS, type Coding } from './compression.js';

// Usage is reported at a stream's start or its end, so those are what is kept of one that outgrows the limit.
const HEAD_EVENTS = 64;
const TAIL_BYTES = 1 << 20;
// What a string and its place in a list take, besides its characters.
const OVERHEAD = 32;
// Compressed bytes that may wait for zlib before the upstream is paused.
const BACKLOG_BYTES = 4 << 20;

export class EventLog {
  /** Some events are missing: the middle of a long stream, or one that alone was over the limit. */
  incomplete = false;
  private readonly head: string[] = [];
  private tail: string[] = [];
  private tailBytes = 0;
  /** Characters fed since the last event, which the parser is holding. */
  private unfinished = 0;
  private readonly text = new StringDecoder();
  private readonly parser = createParser({ onEvent: ({ data }) => this.add(data) });
  private inflating: { input: Transform; done: Promise<void> } | undefined;

  constructor(
    private readonly codings: readonly Coding[],
    private readonly limit: number,
    private readonly onDrain: () => void,
  ) {}

  /** False asks for a pause until `onDrain`. */
  write(chunk: Buffer): boolean {
    if (!this.codings.length) {
      this.feed(this.text.write(chunk));
      return true;
    }
    this.inflating ??= this.inflate(chunk);
    const { input } = this.inflating;
    return input.destroyed || input.write(chunk) || input.writableLength < BACKLOG_BYTES;
  }

  async end(): Promise<string[]> {
    this.inflating?.input.end();
    await this.inflating?.done;
    // A last event with no blank line after it may still be the one that holds the cost.
    this.feed('\n\n');
    return this.head.concat(this.tail);
  }

  private inflate(first: Buffer) {
    const layers = this.codings
      .toReversed()
      .map((coding, i) => CODECS[i ? coding : actualCoding(coding, first)].stream());
    const input = layers[0] as Transform;
    const sink = new Writable({
      write: (chunk, _encoding, next) => {
        this.feed(this.text.write(chunk));
        next();
      },
    });
    const done = new Promise<void>((resolve) => {
      const stop = () => {
        for (const layer of layers) layer.destroy();
        this.onDrain();
        resolve();
      };
      for (const [i, layer] of layers.entries()) layer.on('error', stop).pipe(layers[i + 1] ?? sink);
      sink.on('finish', stop);
    });
    input.on('drain', this.onDrain);
    return { input, done };
  }

  private feed(text: string): void {
    this.unfinished += text.length;
    this.parser.feed(text);
    if (this.unfinished <= this.limit) return;
    this.parser.reset();
    this.unfinished = 0;
    this.incomplete = true;
  }

  private add(data: string): void {
    this.unfinished = 0;
    // The parser's text is a slice that would keep its whole chunk alive.
    const event = Buffer.from(data).toString();
    if (this.head.length < HEAD_EVENTS && !this.tail.length && event.length < TAIL_BYTES / HEAD_EVENTS) {
      this.head.push(event);
      return;
    }
    this.tail.push(event);
    this.tailBytes += event.length + OVERHEAD;
    if (this.tailBytes > (this.incomplete ? Math.min(2 * TAIL_BYTES, this.limit) : this.limit)) this.trim();
  }

  private trim(): void {
    const room = Math.min(TAIL_BYTES, this.limit / 2);
    let dropped = 0;
    while (this.tailBytes > room && dropped < this.tail.length - 1) {
      this.tailBytes -= (this.tail[dropped++] as string).length + OVERHEAD;
    }
    this.tail = this.tail.slice(dropped);
    this.incomplete ||= dropped > 0;
  }
}
