/** However fast the changes have fallen, each is taken to be at least this share of the one before. */
const leastRatio = 0.5;
/** And at most this share, so that changes at rounding error leave a finite sum. */
const greatestRatio = 0.95;

/**
 * The error that is left after a sequence of refinements, each of which changed the result by so
 * much: the sum of the geometric series that continues the last two. It is never below the last change.
 */
export function remainingError(changes: readonly number[]): number {
  const [last = Infinity, before = Infinity] = changes.slice(-2).reverse();
  const ratio = Math.min(greatestRatio, Math.max(leastRatio, last / before || 0));
  return (last * ratio) / (1 - ratio);
}
