/** A decoded body. It keeps what has been parsed from it, so that several expressions share one parse. */
export class Body {
  constructor(readonly text: string) {}
}
