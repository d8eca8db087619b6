import { Handover } from '../expression/expression.js';
import type { Scope } from '../expression/scope.js';
import { type HeaderList, headerValue } from '../http/headers.js';
import { asBody, type Body } from './body.js';
import { declaredSize } from './compression.js';
import { type BodyForm, decodeMessage, type Side, tooLarge } from './encoding.js';
import type { Loan } from './loan.js';
import { asBuffer, type PackedBody, packBody, transferable, unpackBody } from './packing.js';
import { isQuiet } from './turns.js';

/** Up to this, rewriting a body holds the event loop for a millisecond or two. */
export const INLINE_BYTES = 512 << 10;
/** One that needs no decoding may be this large, on a worker that has nothing else to do. */
const PLAIN_INLINE_BYTES = 2 << 20;

export type PackedContent =
  | { body: PackedBody; form: BodyForm | undefined }
  | { bytes: Uint8Array; size: number; headers: HeaderList; side: Side };

/** A whole body as it arrived, decoded at most once and only if something reads it. One over the limit has a size but no chunks. */
export class Content {
  form: BodyForm | undefined;
  private body: Body | undefined;
  private heavy = false;
  /** The body is the very chunks that arrived. */
  private isOwnBytes = false;

  constructor(
    private readonly chunks: readonly Buffer[],
    readonly size: number,
    private readonly headers: HeaderList,
    private readonly side: Side,
    /** Where the chunks lie, if that memory will be used again. */
    private readonly loan?: Loan,
  ) {}

  static ofBytes(bytes: Buffer, headers: HeaderList, side: Side): Content {
    return new Content([bytes], bytes.length, headers, side);
  }

  /** A rule's result, which has no `bytes` until it is encoded. */
  static ofText(text: string | Body): Content {
    const body = asBody(text);
    const content = new Content([], body.size, [], 'request');
    content.body = body;
    return content;
  }

  static unpack(packed: PackedContent): Content {
    if ('bytes' in packed) return new Content([asBuffer(packed.bytes)], packed.size, packed.headers, packed.side);
    const content = Content.ofText(unpackBody(packed.body));
    content.form = packed.form;
    return content;
  }

  get bytes(): Buffer {
    this.loan?.forfeit();
    return this.chunks.length === 1 ? (this.chunks[0] as Buffer) : Buffer.concat(this.chunks, this.size);
  }

  /** The bytes that it keeps alive. An index adds none: see `src/json/memory.ts`. */
  get held(): number {
    const { body, chunks } = this;
    const arrived = chunks.length ? this.size : 0;
    return body ? body.held + (this.isOwnBytes ? 0 : arrived) : arrived;
  }

  /** Decoded, if that is known yet. */
  get weight(): number {
    return this.body?.size ?? Math.max(this.size, declaredSize(this.chunks, this.headers));
  }

  /** Whether opening it takes little time however large it is. */
  get isOpenOrPlain(): boolean {
    if (this.body) return true;
    const charset = /charset(?!="?utf-8)/i.test(headerValue(this.headers, 'content-type') ?? '');
    return !charset && headerValue(this.headers, 'content-encoding') === undefined;
  }

  get isLight(): boolean {
    const { weight } = this;
    return !this.heavy && (weight <= INLINE_BYTES || (weight <= PLAIN_INLINE_BYTES && this.isOpenOrPlain && isQuiet()));
  }

  /** Opens it only if it is small enough, once decoded, to be read on the event loop. The pool deals with any other. */
  openIfLight(limit: number): Body | undefined {
    if (!this.isLight) return undefined;
    try {
      return this.open(Math.min(limit, Math.max(this.size, INLINE_BYTES)));
    } catch {
      this.heavy = true;
      return undefined;
    }
  }

  /** Throws a Problem if it cannot be decoded. */
  open(limit: number): Body {
    if (!this.body) {
      if (this.size > limit) throw tooLarge(this.side, limit);
      this.loan?.check();
      const { body, form } = decodeMessage(this.chunks, this.headers, limit, this.side);
      this.isOwnBytes = body.chunks === this.chunks;
      if (this.isOwnBytes) body.loan = this.loan;
      else if (body.original) this.loan?.forfeit();
      [this.body, this.form] = [body, form];
    }
    return this.body;
  }

  /** Takes what a pool thread made of it, so that it is not decoded again. */
  adopt(opened: Content): Body {
    this.form = opened.form;
    this.body = opened.body as Body;
    return this.body;
  }

  pack(transfer: ArrayBuffer[]): PackedContent {
    if (this.body) return { body: packBody(this.body, transfer), form: this.form };
    this.loan?.check();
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

const TOO_HEAVY = new Handover('the body is large');

/** Puts the bodies that are read into the scope. With `inline`, throws Handover rather than decode a heavy one. */
export function showBodies(scope: Scope, contents: Contents, reads: BodyReads, limit: number, inline: boolean): void {
  if (reads.request) show(contents.request, scope.request, limit, inline);
  if (reads.rendered) show(contents.rendered, scope.rendered, limit, inline);
  if (reads.response) show(contents.response, scope.response, limit, inline);
}

function show(content: Content | undefined, view: Scope[Message], limit: number, inline: boolean): void {
  if (!content || !view) return;
  view.body = inline ? content.openIfLight(limit) : content.open(limit);
  if (!view.body) throw TOO_HEAVY;
}

/** Bodies travel beside the scope, so any in the scope is dropped. */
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

/** The memory that a call's bodies keep alive, decoded forms included. */
export function heldBy({ request, rendered, response }: Contents): number {
  return (request?.held ?? 0) + (rendered === request ? 0 : (rendered?.held ?? 0)) + (response?.held ?? 0);
}
