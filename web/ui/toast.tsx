import { Notice } from './states.js';
import { createStore } from './store.js';

const current = createStore<{ text: string; tone: 'good' | 'warn' | 'bad' } | undefined>(undefined);
let timer: number | undefined;

export function toast(text: string, tone: 'good' | 'warn' | 'bad' = 'good'): void {
  current.set({ text, tone });
  clearTimeout(timer);
  timer = window.setTimeout(() => current.set(undefined), tone === 'good' ? 3000 : 9000);
}

export const toastError = (error: Error) => toast(error.message, 'bad');

export function Toasts() {
  const shown = current.useValue();
  return (
    <div className="toasts" aria-live="polite">
      {shown && (
        <div className="toast">
          <Notice tone={shown.tone}>{shown.text}</Notice>
        </div>
      )}
    </div>
  );
}
