import { useEffect, useReducer, useRef } from 'react';
import { isSame } from '../editing/merge.js';

const MOST_STEPS = 100;
/** Keystrokes closer together than this are one step. */
const PAUSE_MS = 800;

const isTyping = () => document.activeElement?.matches('input, textarea') === true;

export interface Undo {
  canUndo: boolean;
  canRedo: boolean;
  undo(): void;
  redo(): void;
}

/** Follows a value, whatever changes it. Outside a text field, which has its own, Ctrl+Z and Ctrl+Shift+Z work too. */
export function useUndo<Value>(value: Value, set: (value: Value) => void): Undo {
  const { current: steps } = useRef({ past: [] as Value[], present: value, future: [] as Value[], typedAt: -Infinity });
  const [, redraw] = useReducer((count: number) => count + 1, 0);

  useEffect(() => {
    if (isSame(value, steps.present)) return;
    const [typing, now] = [isTyping(), performance.now()];
    if (!typing || now - steps.typedAt > PAUSE_MS) steps.past = [...steps.past, steps.present].slice(-MOST_STEPS);
    Object.assign(steps, { present: value, future: [], typedAt: typing ? now : -Infinity });
    redraw();
  }, [value, steps]);

  function move(from: Value[], to: Value[]) {
    if (from.length === 0) return;
    to.push(steps.present);
    Object.assign(steps, { present: from.pop(), typedAt: -Infinity });
    set(steps.present);
  }
  const undo = () => move(steps.past, steps.future);
  const redo = () => move(steps.future, steps.past);

  useEffect(() => {
    function onKey(event: KeyboardEvent) {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || !['z', 'y'].includes(key) || isTyping()) return;
      event.preventDefault();
      (key === 'y' || event.shiftKey ? redo : undo)();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });

  return { canUndo: steps.past.length > 0, canRedo: steps.future.length > 0, undo, redo };
}
