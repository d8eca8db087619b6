const MOST_REMEMBERED = 1000;
const LONGEST_REMEMBERED = 64;

const names = new Map<string, string>();

/**
 * A header's name in lower case, and the same string each time. A call compares each name with dozens of others, and V8
 * need not look at the characters of two strings that it has both used as property keys.
 */
export function headerName(spelled: string): string {
  return names.get(spelled) ?? remember(spelled);
}

function remember(spelled: string): string {
  if (spelled.length > LONGEST_REMEMBERED) return spelled.toLowerCase();
  if (names.size >= MOST_REMEMBERED) names.clear();
  // As a key, a slice also stops holding on to the head that it was cut from.
  const asKey = (text: string) => Object.keys({ [text]: true })[0] as string;
  const name = asKey(spelled.toLowerCase());
  names.set(asKey(spelled), name);
  return name;
}
