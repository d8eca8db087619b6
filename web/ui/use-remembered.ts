import { useState } from 'react';

/** State that is kept in the tab's history entry, so that Back and a reload find a search as it was left. */
export function useRemembered<Value>(name: string, initial: Value): [Value, (value: Value) => void] {
  const [value, setValue] = useState<Value>(() => history.state?.[name] ?? initial);
  function remember(next: Value) {
    setValue(next);
    try {
      history.replaceState({ ...history.state, [name]: next }, '');
    } catch {
      // Safari limits how often this may be done.
    }
  }
  return [value, remember];
}
