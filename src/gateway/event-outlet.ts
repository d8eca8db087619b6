// The way to the caller for a reply that event rules apply to: decode, edit, encode, with back-pressure throughout.
import type { Transform } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Coding, codingsOf } from '../body/compression.js';
import { decoders, flushingEncoder } from '../body/events/codings.js';
import { type HeaderList, removeHeader } from '../http/headers.js';
import { Problem } from '../http/problem.js';
import { withoutValidators } from '../rules/body-headers.js';
import type { Edit } from '../rules/edit.js';
import { EventEditor } from '../rules/events.js';
import type { Call } from './call.js';
import { errorReply } from './errors.js';

export interface OutletWatcher {
  /** A `write` that returned false has been taken. */
  onRoom(): void;
  /** Every event has been written, or with a problem as many as will be. */
  onDone(problem: Problem | undefined): void;
}

const undecodable = () => new Problem('upstream_invalid', "The upstream's stream cannot be decoded.");

export class EventOutlet {
  /** The reply's, as they must be for what this writes. */
  readonly headers: HeaderList;
  private readonly codings: Coding[];
  private readonly editor: EventEditor;
  private readonly encoder: Transform | undefined;
  private stages: Transform[] | undefined;
  private blocked = false;
  private unblock: (() => void) | undefined;
  private closed = false;

  /** Throws a Problem if the stream's coding is unknown. */
  constructor(
    private readonly call: Call,
    edit: Edit,
    private readonly watcher: OutletWatcher,
  ) {
    const codings = codingsOf(call.response?.headers ?? []);
    if (!codings) throw undecodable();
    this.codings = codings;
    this.headers = withoutValidators(edit.draft.headers);
    this.editor = new EventEditor(edit, call.services.pool);
    this.encoder = flushingEncoder(codingsOf(this.headers) ?? [])?.on('data', (piece) => this.emit(piece));
    if (!this.encoder) removeHeader(this.headers, 'content-encoding');
    this.run().catch((error) => this.finish(Problem.of(error)));
  }

  /** False asks for a pause until `onRoom`. */
  write(chunk: Buffer): boolean {
    if (!this.stages) {
      const layers = decoders(this.codings, chunk);
      for (const [i, layer] of layers.entries())
        layer.on('error', () => this.finish(undecodable())).pipe(layers[i + 1] ?? this.editor);
      this.stages = [...layers, this.editor];
      this.input.on('drain', () => this.watcher.onRoom());
    }
    return this.input.write(chunk);
  }

  end(): void {
    this.input.end();
  }

  /** The caller has room again. */
  resume(): void {
    this.blocked = false;
    this.unblock?.();
  }

  close(): void {
    this.closed = true;
    for (const stream of [...(this.stages ?? [this.editor]), this.encoder]) stream?.destroy();
  }

  private get input(): Transform {
    return this.stages?.[0] ?? this.editor;
  }

  private async run(): Promise<void> {
    const { editor, encoder } = this;
    for await (const events of editor.iterator({ destroyOnReturn: false })) await this.send(events);
    if (editor.problem) await this.sendProblem(editor.problem);
    else if (encoder) await new Promise((ended) => encoder.end().once('end', ended));
    this.finish(editor.problem);
  }

  /** The status has gone, so one last event says why the stream is about to be cut. */
  private async sendProblem(problem: Problem): Promise<void> {
    const line = String((await errorReply(this.call, problem)).body).replace(/[\r\n]+/g, ' ');
    await this.send(Buffer.from(this.editor.format === 'sse' ? `event: error\ndata: ${line}\n\n` : `${line}\n`));
    await nextTurn();
  }

  private async send(events: Buffer): Promise<void> {
    const { encoder } = this;
    if (encoder) await new Promise((written) => encoder.write(events, written));
    else this.emit(events);
    if (!this.blocked) return;
    await new Promise<void>((resolve) => {
      this.unblock = resolve;
    });
  }

  private emit(piece: Buffer): void {
    if (!this.closed && !this.call.exchange.write(piece)) this.blocked = true;
  }

  private finish(problem: Problem | undefined): void {
    if (this.closed) return;
    this.close();
    this.watcher.onDone(problem);
  }
}
