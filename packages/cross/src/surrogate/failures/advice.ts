import { listed } from '../verdict/advice.js';
import type { Failures } from './record.js';

/** What the figures assume, if any run has failed. */
export function failureAdvice(failures: Failures | undefined): string[] {
  if (!failures || (failures.count === 0 && failures.probability === 0)) return [];
  return [
    'Some runs failed. The error is measured where the model runs, and all other figures assume that it continues smoothly into where it fails.',
  ];
}

/** A warning for the outputs whose surrogate varies far more than their finished runs do. */
export function extrapolationAdvice(names: readonly string[]): string[] {
  if (names.length === 0) return [];
  return [
    `The surrogate of ${listed(names)} varies over twice as much as the finished runs do, so its figures mostly come from where the model fails. Do not trust them: narrow the laws, or mend the model.`,
  ];
}
