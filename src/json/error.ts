/** Its message never quotes the text, which may hold secrets. */
export class JsonError extends Error {
  constructor(
    message: string,
    readonly reason: 'syntax' | 'depth',
  ) {
    super(message);
  }
}

/** One for all, since an exception's stack is dear. */
export const NOT_JSON = new JsonError('the text is not valid JSON', 'syntax');

export const tooDeep = (maxDepth: number) =>
  new JsonError(`the JSON is nested more than ${maxDepth} levels deep`, 'depth');

/** The result of a parse, or undefined if the text is not JSON. */
export function ifJson<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof JsonError && error.reason === 'syntax') return undefined;
    throw error;
  }
}
