const MAX_LENGTH = 100;

/** An id from a title, a path or a name that may already be one. Empty if it has nothing to make one from. */
export function idFrom(text: string): string {
  const plain = text.normalize('NFKD').replace(/\p{Mark}/gu, '');
  return (plain.match(/\w+/g) ?? []).join('-').slice(0, MAX_LENGTH);
}

/** Gives each id once; a repeat gets a number. */
export function uniqueIds(): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    let id = wanted;
    for (let n = 2; taken.has(id); n++) id = `${wanted}-${n}`;
    taken.add(id);
    return id;
  };
}
