// Which patterns the host's own engine, several times faster than ours, is certain to search in linear time.
import type { AST } from '@eslint-community/regexpp';
import { isCharacter } from './program.js';

/** Beyond this, paying for the worst case costs more than following the pattern here. */
const MAX_COMPARISONS = 64;

/** The ways through some part of a pattern, and the most characters that one of them looks at. */
interface Bound {
  ways: number;
  width: number;
}

const NONE: Bound = { ways: Infinity, width: Infinity };

/** The most comparisons made for each character passed, or undefined if that has no small bound. */
export function comparisonsPerCharacter(pattern: AST.Pattern): number | undefined {
  const { ways, width } = ofAlternatives(pattern.alternatives, true);
  const comparisons = ways * width;
  return comparisons <= MAX_COMPARISONS ? comparisons : undefined;
}

function ofAlternatives(alternatives: readonly AST.Alternative[], isLast: boolean): Bound {
  const all = { ways: 0, width: 1 };
  for (const { elements } of alternatives) {
    const bounds = elements.map((element, i) => ofElement(element, isLast && i === elements.length - 1));
    all.ways += bounds.reduce((ways, bound) => ways * bound.ways, 1);
    all.width = Math.max(
      all.width,
      bounds.reduce((width, bound) => width + bound.width, 0),
    );
  }
  return all;
}

function ofElement(node: AST.Element, isLast: boolean): Bound {
  if (node.type === 'Backreference') return NONE;
  if ('alternatives' in node) return ofAlternatives(node.alternatives, isLast && node.type !== 'Assertion');
  if (node.type !== 'Quantifier') return { ways: 1, width: 1 };
  const { element, min, max } = node;
  // Nothing can fail after a run that ends the pattern, so it is never given back.
  if (isLast && isCharacter(element)) return { ways: 1, width: min + 1 };
  if (max > MAX_COMPARISONS) return NONE;
  const { ways, width } = ofElement(element, false);
  return { ways: ways ** max * (max - min + 1), width: width * max };
}
