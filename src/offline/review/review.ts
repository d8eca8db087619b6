// What a reviewer would say of a valid configuration: the things that load and then do not do what was meant.
// Each warning gives the effect and the fix, and quotes no text that may be a secret.
import type { Fault } from '../../config/fault.js';
import type { Config } from '../../config/schema/document.js';
import type { PlacedExpression } from '../check/context.js';
import { reviewComparisons } from './comparisons.js';
import { reviewCors } from './cors.js';
import { reviewPaths } from './paths.js';
import { reviewRules } from './rules.js';
import { reviewSecrets } from './secrets.js';
import { reviewSelling } from './selling.js';

/** `isWhole`: nothing will be added to it, as happens step by step to a managed one. */
export const review = (config: Config, expressions: readonly PlacedExpression[], isWhole: boolean): Fault[] => [
  ...reviewSecrets(config),
  ...reviewPaths(config),
  ...reviewRules(config),
  ...reviewComparisons(config, expressions, isWhole),
  ...reviewCors(config),
  ...reviewSelling(config, isWhole),
];
