import { Prism } from 'prism-react-renderer';
import { createElement, Fragment, type ReactNode } from 'react';

const string = { pattern: /"(?:\\.|[^"\\\n])*"/, greedy: true };

const GRAMMARS = {
  text: {},
  js: Prism.languages.javascript ?? {},
  json: Prism.languages.json ?? {},
  jq: {
    string,
    comment: /#.*/,
    property: /[.$][A-Za-z_]\w*/,
    keyword: /\b(?:if|then|elif|else|end|as|def|reduce|foreach|try|catch|and|or)\b/,
    function: /\b[a-z_]\w*/,
    number: /\b\d+(?:\.\d+)?/,
  },
  template: { placeholder: /\{\{[^{}]*\}\}/ },
  headers: { property: /^[\w-]+(?=:)/m },
  shell: { string: /'[^']*'|"[^"]*"/, keyword: /^\w+/m, property: /(?<=\s)--?[A-Za-z-]+/ },
};

export type Language = keyof typeof GRAMMARS;

// Colouring more than this would stall typing and scrolling.
const MOST_CHARACTERS = 30_000;

type Tokens = ReturnType<typeof Prism.tokenize>[number] | Tokens[];

function render(tokens: Tokens): ReactNode {
  if (typeof tokens === 'string') return tokens;
  if (Array.isArray(tokens)) return createElement(Fragment, null, ...tokens.map(render));
  return <span className={`token ${tokens.type}`}>{render(tokens.content)}</span>;
}

/** Text as coloured spans. It is never parsed as markup. */
export function Highlight({ text, language }: { text: string; language: Language }) {
  return text.length > MOST_CHARACTERS ? text : render(Prism.tokenize(text, GRAMMARS[language]));
}
