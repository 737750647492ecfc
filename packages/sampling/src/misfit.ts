import { incompleteGamma } from '@ranktrain/core/internal';

/** Whether noise alone would give a sum of `count` squared, standardised residuals this large less than once in 100,000 times. */
export function isMisfit(squares: number, count: number): boolean {
  return squares > count && incompleteGamma(count / 2, squares / 2, true) < 1e-5;
}

export function misfitWarning(squares: number, count: number): string {
  const size = Number(Math.sqrt(squares / count).toPrecision(2));
  return `The model cannot reach the data: at best it misses them by ${size} standard deviations of the noise${count > 1 ? ', in the mean square' : ''}. Check the data's units and order, the noise, and whether the priors are wide enough.`;
}
