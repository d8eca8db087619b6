import { Moon, Sun } from 'lucide-react';
import { useState } from 'react';
import { IconButton } from './button.js';

const KEY = 'weir-theme';

/** Applies the visitor's own choice, if any; without one the system's setting decides. */
export function applyTheme(): void {
  const chosen = localStorage.getItem(KEY);
  if (chosen) document.documentElement.dataset.theme = chosen;
}

export function ThemeButton() {
  const [dark, setDark] = useState(() => {
    const chosen = localStorage.getItem(KEY);
    return chosen ? chosen === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  });
  function toggle() {
    localStorage.setItem(KEY, dark ? 'light' : 'dark');
    applyTheme();
    setDark(!dark);
  }
  return (
    <IconButton label={dark ? 'Use the light theme' : 'Use the dark theme'} icon={dark ? Sun : Moon} onClick={toggle} />
  );
}
