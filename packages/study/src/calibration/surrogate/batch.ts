import type { Algorithm } from '@ranktrain/blackbox';
import { type Budget, valuesAt } from '@ranktrain/blackbox/internal';

/** Computes as a batch, so that a driver can let signals through. */
export function* asBatch<T>(budget: Budget, work: () => T): Algorithm<T> {
  const [result] = yield* valuesAt({ f: work, place: () => 'the surrogate', budget }, [0]);
  return result;
}
