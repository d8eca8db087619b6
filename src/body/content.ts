import { Handover } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import type { HeaderList } from '../http/headers.js';
import { Body } from './body.js';
import { type BodyForm, decodeMessage, type Side, tooLarge } from './encoding.js';

// Up to this, a body holds the event loop for a millisecond or two, and moving it to a thread would add half as much again.
export const INLINE_BYTES = 128 << 10;

export type PackedContent = string | { bytes: Uint8Array; size: number; headers: HeaderList; side: Side };

export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Joins chunks into memory of their own, which can be handed to another thread without a second copy. */
export function transferable(chunks: readonly Uint8Array[], transfer: ArrayBuffer[]): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  transfer.push(bytes.buffer);
  return bytes;
}

/** A whole body as it arrived, decoded at most once and only if something reads it. One over the limit has a size but no chunks. */
export class Content {
  form: BodyForm | undefined;
  private body: Body | undefined;
  private heavy = false;

  constructor(
    private readonly chunks: readonly Buffer[],
    readonly size: number,
    private readonly headers: HeaderList,
    private readonly side: Side,
  ) {}

  static ofBytes(bytes: Buffer, headers: HeaderList, side: Side): Content {
    return new Content([bytes], bytes.length, headers, side);
  }

  /** A rule's result, which has no bytes until it is encoded. */
  static ofText(text: string): Content {
    const content = new Content([], text.length, [], 'request');
    content.body = new Body(text);
    return content;
  }

  static unpack(packed: PackedContent): Content {
    if (typeof packed === 'string') return Content.ofText(packed);
    return new Content([asBuffer(packed.bytes)], packed.size, packed.headers, packed.side);
  }

  get bytes(): Buffer {
    return this.chunks.length === 1 ? (this.chunks[0] as Buffer) : Buffer.concat(this.chunks, this.size);
  }

  /** Opens it only if it is small enough, once decoded, to be read on the event loop. The pool deals with any other. */
  openIfLight(limit: number): Body | undefined {
    if (this.heavy || this.size > INLINE_BYTES) return undefined;
    try {
      return this.open(Math.min(limit, INLINE_BYTES));
    } catch {
      this.heavy = true;
      return undefined;
    }
  }

  /** Throws a Problem if it cannot be decoded. */
  open(limit: number): Body {
    if (!this.body) {
      if (this.size > limit) throw tooLarge(this.side, limit);
      const { text, charset, bom, rawDeflate, contentType } = decodeMessage(this.bytes, this.headers, limit, this.side);
      this.form = { charset, bom, rawDeflate, contentType };
      this.body = new Body(text);
    }
    return this.body;
  }

  pack(transfer: ArrayBuffer[]): PackedContent {
    if (!this.chunks.length && this.body) return this.body.text;
    return { bytes: transferable(this.chunks, transfer), size: this.size, headers: this.headers, side: this.side };
  }
}

const MESSAGES = ['request', 'rendered', 'response'] as const;
export type Message = (typeof MESSAGES)[number];

/** The bodies of one call that are at hand. */
export type Contents = { [message in Message]?: Content | undefined };
export type PackedContents = { [message in Message]?: PackedContent };

/** Which bodies something reads. */
export type BodyReads = Readonly<Record<Message, boolean>>;

/** Puts the bodies that are read into the scope. With `inline`, throws Handover rather than decode a heavy one. */
export function showBodies(scope: Scope, contents: Contents, reads: BodyReads, limit: number, inline: boolean): void {
  for (const message of MESSAGES) {
    const content = reads[message] ? contents[message] : undefined;
    const view = scope[message];
    if (!content || !view) continue;
    view.body = inline ? content.openIfLight(limit) : content.open(limit);
    if (!view.body) throw new Handover('the body is large');
  }
}

/** Bodies travel beside the scope, as bytes, so any text in the scope is dropped. */
export function packContents(
  scope: Scope,
  contents: Contents,
  reads: BodyReads,
  transfer: ArrayBuffer[],
): PackedContents {
  const packed: PackedContents = {};
  for (const message of MESSAGES) {
    const content = contents[message];
    const view = scope[message];
    if (content && view) view.body = undefined;
    if (content && reads[message]) packed[message] = content.pack(transfer);
  }
  return packed;
}

export function unpackContents(packed: PackedContents): Contents {
  return Object.fromEntries(Object.entries(packed).map(([message, content]) => [message, Content.unpack(content)]));
}

export const sizeOf = (contents: Contents): number =>
  MESSAGES.reduce((size, message) => size + (contents[message]?.size ?? 0), 0);
